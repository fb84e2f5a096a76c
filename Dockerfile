FROM python:3.13-slim AS build
RUN python -m venv /opt/pymedserver
ENV PATH=/opt/pymedserver/bin:$PATH
COPY requirements.txt requirements-s3.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt -r /src/requirements-s3.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src

FROM python:3.13-slim
RUN useradd --system --uid 10001 --create-home pymedserver \
    && install -d -o pymedserver -m 700 /data
COPY --from=build /opt/pymedserver /opt/pymedserver
ENV PATH=/opt/pymedserver/bin:$PATH \
    PYMEDSERVER_DATA_DIR=/data \
    PYTHONUNBUFFERED=1 \
    OMP_NUM_THREADS=1
USER 10001
VOLUME /data
CMD ["pymedserver", "web"]
