# Build from the top of the repository: docker build -f deploy/Dockerfile .
FROM python:3.12-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core fonts-liberation \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY pyproject.toml README.md /src/
COPY portal /src/portal
COPY factors /src/factors
COPY audits /src/audits
COPY templates /src/templates
COPY static /src/static
RUN pip install --no-cache-dir --no-deps /src && rm -rf /src \
    && useradd --create-home portal && install -d -o portal -m 700 /data

USER portal
ENV PORTAL_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["gunicorn", "portal.wsgi", "--bind=0.0.0.0:8000", "--workers=2", "--threads=250", "--preload", "--keep-alive=0"]
