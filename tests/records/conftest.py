import pytest
from aiosmtpd.controller import Controller

from portal.records import pdf
from tests.live import Inbox, free_port


@pytest.fixture
def mail_server(settings):
    settings.HAS_MAIL_SERVER = True
    settings.EMAIL_BACKEND = "portal.records.smtp.PatientBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    server = Controller(Inbox(), hostname="127.0.0.1", port=settings.EMAIL_PORT)
    yield server
    server.stop(no_assert=True)


@pytest.fixture
def use_fonts(monkeypatch, tmp_path):
    """Letters get DejaVu, Liberation and the given folders' fonts, whatever else is installed."""

    def use(*folders):
        wanted = ["*/DejaVu*", "*/Liberation*", *(f"{folder}/*" for folder in folders)]
        (tmp_path / "fonts.conf").write_text(
            f"""<fontconfig>
              <cachedir>{tmp_path}/font-cache</cachedir>
              <include>/etc/fonts/fonts.conf</include>
              {"".join(f"<dir>{folder}</dir>" for folder in folders)}
              <selectfont>
                <acceptfont>{"".join(f"<glob>{one}</glob>" for one in wanted)}</acceptfont>
                <rejectfont><glob>*.*</glob></rejectfont>
              </selectfont>
            </fontconfig>"""
        )
        monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
        pdf._fonts_and_style.cache_clear()

    yield use
    pdf._fonts_and_style.cache_clear()
