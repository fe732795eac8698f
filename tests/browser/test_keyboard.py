from playwright.sync_api import expect


def test_filing_works_by_keyboard_alone(signed_in):
    page = signed_in("filer@carrier-a.example")

    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(60):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        raise AssertionError(f"Tab never reached {control}")

    tab_to(page.get_by_role("button", name="File PVUC for OH-1001").first)
    page.keyboard.press("Enter")
    tab_to(page.get_by_label("The FCC Form 477"))
    page.keyboard.press("ArrowDown")
    for label, typed in [
        ("VoIP subscriptions", "4"),
        ("Switched lines", "6\n"),
        ("Your PVUC", "40\n"),
    ]:
        tab_to(page.get_by_label(label))
        page.keyboard.type(typed)
    for label in ("Our PIU was not changed", "I certify"):
        tab_to(page.get_by_label(label))
        page.keyboard.press("Space")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Your filing was received")).to_be_visible()
