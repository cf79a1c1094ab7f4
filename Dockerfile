# docker build -t weir .
# docker run -v weir:/var/lib/weir -p 127.0.0.1:5140:5140 -p 127.0.0.1:7080:7080 weir

ARG BASE=debian:12-slim

FROM ${BASE} AS build
ENV LANG=C.UTF-8
WORKDIR /src
COPY scripts/common.sh scripts/
RUN ["bash", "-c", "source scripts/common.sh && need dpkg-dev file \"${build_packages[@]}\""]
COPY . .
# A compiler takes up to 2 GiB, so lower this where cores outnumber that. The default is all cores.
ARG CMAKE_BUILD_PARALLEL_LEVEL=""
RUN scripts/build && cpack --config build/CPackConfig.cmake && mv build/weir_*.deb /weir.deb

FROM ${BASE}
COPY --from=build /weir.deb /tmp/
# The user comes first, so that its number is the same in every build.
RUN groupadd --gid 7070 weir \
 && useradd --uid 7070 --gid weir --home-dir /var/lib/weir --shell /usr/sbin/nologin weir \
 && install -d -o weir -g weir -m 0700 /var/lib/weir /var/log/weir \
 && apt-get -qq update \
 && DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends /tmp/weir.deb \
 && rm -rf /tmp/weir.deb /var/lib/apt/lists/* /var/cache/apt/*

# The commands use the Unix socket, which stays put whatever a config does to the ports.
ENV XDG_STATE_HOME=/var/lib WEIR_CONNECT=/var/lib/weir/control.sock WEIR_IN_CONTAINER=1
USER 7070:7070
VOLUME /var/lib/weir
EXPOSE 5140/tcp 5140/udp 7070/tcp 7080/tcp
STOPSIGNAL SIGTERM
# Status 1 is a daemon that answers, but wants a token.
HEALTHCHECK --interval=10s --timeout=15s --start-period=1m CMD weir status >/dev/null || [ $? -eq 1 ]
ENTRYPOINT ["weir"]
CMD ["serve", "--config", "/etc/weir/weir.yaml", "--bind", "0.0.0.0"]
