FROM python:3.11-slim-bookworm AS base
# The osmium wheel links to expat. The other wheels need only libraries that apt needs too.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
# Numba keeps a kernel under the name and features of the CPU, unless that is "generic".
ENV PATH=/opt/nearmost/venv/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/nearmost/kernels \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /opt/source
RUN python3 -m venv /opt/nearmost/venv
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY oracle oracle
COPY app app
COPY nearmost nearmost
COPY deploy/nearmost.pth deploy/
RUN pip install --no-cache-dir --only-binary :all: --constraint constraints.txt ".[postgres]"
# A kernel is also kept under the path of its source, which must be the same in the last stage.
# Numba reads only from folders that it can write, whichever user the container is run as.
COPY deploy/compile_kernels.py /opt/tools/
RUN python /opt/tools/compile_kernels.py \
    && find /opt/nearmost/kernels -type d -exec chmod 777 {} +

FROM base
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --create-home nearmost \
    && install -d -o nearmost -g nearmost /var/lib/nearmost /data
COPY --from=build /opt/nearmost /opt/nearmost
COPY deploy/entrypoint.py /opt/nearmost/
ENV NEARMOST_HOST=0.0.0.0 \
    NEARMOST_PORT=8000 \
    NEARMOST_DATA_DIR=/data \
    NEARMOST_CACHE_DIR=/var/lib/nearmost
USER 10001
WORKDIR /var/lib/nearmost
EXPOSE 8000
# The first start may build a large map. The first success ends the start period.
HEALTHCHECK --interval=10s --timeout=5s --start-period=1h \
    CMD ["python", "-c", "import http.client, os; service = http.client.HTTPConnection('127.0.0.1', int(os.environ['NEARMOST_PORT'])); service.request('GET', '/readyz'); raise SystemExit(service.getresponse().status != 200)"]
ENTRYPOINT ["python", "/opt/nearmost/entrypoint.py"]
CMD ["serve"]
