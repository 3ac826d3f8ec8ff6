# From the top of the repository: docker build -f deploy/Dockerfile -t wimwatch .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY schemas schemas
COPY pipeline pipeline
COPY consumers consumers
RUN python -m venv /opt/wimwatch && /opt/wimwatch/bin/pip install --no-cache-dir ".[postgres]"

FROM python:3.12-slim
RUN useradd --uid 10323 --create-home --home-dir /var/lib/wimwatch --shell /usr/sbin/nologin wimwatch
COPY --from=build /opt/wimwatch /opt/wimwatch
# The installed package is not writable, so compiled code and fonts are cached beside the store.
ENV PATH=/opt/wimwatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/lib/wimwatch/.cache/numba \
    MPLCONFIGDIR=/var/lib/wimwatch/.cache/matplotlib
USER 10323
WORKDIR /var/lib/wimwatch
VOLUME /var/lib/wimwatch
EXPOSE 10323
ENTRYPOINT ["wimwatch"]
CMD ["serve", "--listen", "0.0.0.0:10323"]
