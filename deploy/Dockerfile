# From the repository's root:  docker build -f deploy/Dockerfile -t waring .
# BASE may be Debian 12 or Ubuntu 22.04, or later.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
ARG DEBIAN_FRONTEND=noninteractive
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev meson ninja-build pkg-config \
        libopenblas-pthread-dev liblapacke-dev libmicrohttpd-dev libgnutls28-dev libjansson-dev \
        libcurl4-openssl-dev libsqlite3-dev libpq-dev zlib1g-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN meson setup build -Ddebug=false -Dstrip=true -Dtests=disabled -Dpostgresql=enabled \
    && meson install -C build --destdir /staged

FROM ${BASE}
ARG DEBIAN_FRONTEND=noninteractive
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libopenblas0-pthread liblapacke \
        libmicrohttpd12 libjansson4 libcurl4 libsqlite3-0 libpq5 zlib1g ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 waring \
    && useradd --uid 10001 --gid waring --no-log-init --home-dir /data waring \
    && install -d -o waring -g waring -m 700 /data
COPY --from=build /staged/usr/local/bin/ /usr/local/bin/

# A token is made only if none is given: docker exec NAME waringd --show-token
# hadolint ignore=DL3064
ENV WARING_LISTEN=0.0.0.0:8080 \
    WARING_DATA_DIR=/data \
    WARING_GENERATE_TOKEN=true
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s CMD ["waringd", "--health-check"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["waringd"]
