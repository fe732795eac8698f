from django.urls import reverse

CERTIFY = {
    "certifier_name": "Test Certifier",
    "certifier_title": "Controller",
    "piu_unchanged": "on",
    "certified": "on",
}
COUNTS = {"way": "counts", "as_of": "2026-06-30", "voip": "4,000", "switched": "6000"}


class Flow:
    """The filing pages, as a browser without scripts would use them."""

    def __init__(self, client, account, factor="pvu", direction="both", **button):
        self.client = client
        url = reverse("start_draft", args=[account.carrier.slug, account.pk, factor, direction])
        self.page = client.post(url, button, follow=True)
        self.draft = account.drafts.get(
            factor=factor, direction=direction, service=button.get("service", "")
        )

    def open(self, step):
        self.page = self.client.get(self.draft.url(step), follow=True)
        return self.page

    def send(self, step, **data):
        self.page = self.client.post(self.draft.url(step), data, follow=True)
        return self.page

    def up_to_certify(self, percent="40"):
        self.send("evidence", **COUNTS)
        self.send("factor", percent=percent)
        return self

    def certify(self, **changes):
        reviewed = self.page.context["fingerprint"]
        return self.send("certify", **CERTIFY | {"reviewed": reviewed} | changes)

    @property
    def errors(self):
        return self.page.context["form"].errors
