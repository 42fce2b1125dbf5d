# From the repository's root: docker build -f docker/Dockerfile -t snn .
FROM python:3.11-slim-bookworm AS build

RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/snn \
    UV_PYTHON_DOWNLOADS=never \
    UV_COMPILE_BYTECODE=1 \
    UV_NO_CACHE=1
WORKDIR /src

# The dependencies get a layer of their own, which a change to the code leaves alone.
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --no-install-project
COPY README.md snn_command.py ./
COPY app app
COPY snn_client snn_client
COPY snn_core snn_core
RUN uv sync --locked --no-dev --no-editable


FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data snn \
    && install -d -o snn -g snn /data /var/cache/snn
COPY --from=build /opt/snn /opt/snn
ENV PATH=/opt/snn/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/snn \
    SNN_HOST=0.0.0.0 \
    SNN_DATA_DIR=/data
USER 10001:10001
WORKDIR /data

# The kernels are compiled for this processor. On another kind they are compiled again at the start,
# so their folder stays writable.
RUN python -c "import snn_core; snn_core.warm_up()"

COPY docker/health.py /opt/health.py
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["python", "/opt/health.py"]
EXPOSE 8000
ENTRYPOINT ["snn"]
CMD ["serve"]
