"""The Company's name and logo, for the sign-in page, mail and letters."""

import base64
import io
from datetime import datetime

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from portal import wording
from portal.additions import hooks
from portal.records import documents, events
from portal.records.models import Brand
from portal.roles.models import User

LARGEST_UPLOAD, MOST_PIXELS = 10 * 1024**2, 40_000_000
FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "BMP")
# Three times as large as it is ever shown.
SIZE = (720, 180)


def current(at: datetime | None = None) -> Brand:
    """The Company's name and logo, now or at a moment.

    Until an admin sets one, the name is that of the tariff profiles, if there is any.
    """
    brands = Brand.objects.filter(recorded_at__lte=at) if at else Brand.objects.all()
    if latest := brands.order_by("pk").last():
        return latest
    names = (usual() for usual in hooks.functions_on("Company's name"))
    return Brand(name=next(names, ""))


@transaction.atomic
def change(name: str, logo: File | None, *, by: User, removes_logo: bool = False) -> Brand:
    kept = "" if removes_logo else current().logo
    brand = Brand.objects.create(name=wording.one_line(name), logo=as_png(logo) if logo else kept)
    events.record("brand.changed", f"The Company's name and logo were set: {brand}", by=by)
    return brand


def as_png(upload: File) -> str:
    """An uploaded logo as a PNG in base64.

    Only its pixels are kept, so nothing else in the file reaches a page or a letter.
    """
    from PIL import Image, ImageOps  # Slow to import, and seldom needed.

    try:
        documents.check_size(upload, LARGEST_UPLOAD)
        Image.open(upload, formats=FORMATS).verify()
        with Image.open(upload, formats=FORMATS) as given:
            if given.width * given.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(given).convert("RGBA")
    except ValidationError as error:
        raise ValidationError({"logo": error.messages}) from error
    except Image.DecompressionBombError as error:
        raise ValidationError({"logo": f"{upload.name} has over 40 million pixels."}) from error
    except (OSError, SyntaxError, ValueError) as error:
        message = f"{upload.name} is damaged, or is no PNG, JPEG, GIF, WebP or BMP picture."
        raise ValidationError({"logo": message}) from error
    picture.thumbnail(SIZE)
    on_white = Image.new("RGB", picture.size, "white")  # A dark mail program would hide it else.
    on_white.paste(picture, mask=picture)
    on_white.save(output := io.BytesIO(), "PNG", optimize=True)
    return base64.b64encode(output.getvalue()).decode()
