"""A `Mail` row as the message that goes to the server."""

import base64
from email.mime.image import MIMEImage
from email.mime.multipart import MIMEMultipart
from email.utils import format_datetime, formataddr, parseaddr
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string

from portal.records import branding, files
from portal.records.models import Mail

LOGO_ID = "logo@portal"


class _Message(EmailMultiAlternatives):
    logo = b""

    def message(self, *args: Any, **options: Any) -> Any:
        """The logo goes with the HTML, so it is neither fetched nor listed as an attachment."""
        whole = super().message(*args, **options)
        for part in whole.walk():
            if self.logo and part.get_content_type() == "multipart/alternative":
                picture = MIMEImage(self.logo, "png")
                picture["Content-ID"], picture["Content-Disposition"] = f"<{LOGO_ID}>", "inline"
                parts: Any = part.get_payload()
                parts[-1] = MIMEMultipart(
                    "related", _subparts=[parts[-1], picture], type="text/html"
                )
                break
        return whole


def message_of(mail: Mail) -> EmailMultiAlternatives:
    # The same id on every try lets a mailbox drop a copy sent just before a crash.
    host = urlsplit(settings.PORTAL_URL).hostname
    headers = {
        "Message-ID": f"<{mail.pk}.{mail.created_at:%Y%m%d%H%M%S%f}@{host}>",
        "Date": format_datetime(mail.created_at),
        "Auto-Submitted": "auto-generated",
    }
    brand = branding.current()
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    is_unnamed = name in ("", "PVU Portal")
    sender = formataddr((brand.name, address)) if brand.name and is_unnamed else None
    message = _Message(mail.subject, mail.body, sender, to=[mail.to], headers=headers)
    if brand.logo:
        context = {"body": mail.body, "brand": brand, "logo_id": LOGO_ID}
        message.attach_alternative(render_to_string("mail/with_logo.html", context), "text/html")
        message.logo = base64.b64decode(brand.logo)
    for stored in mail.files:
        message.attach(stored.name, files.read(stored), stored.content_type)
    return message
