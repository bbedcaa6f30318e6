# From the top of the source: docker build -f deploy/Dockerfile -t entrain .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
RUN ./dev build && deploy/notices build third-party
# The packages that hold the libraries which the programs load: at the start, and for a MATLAB file.
RUN ldd build/bin/entrain build/bin/entrain-agent | awk '$2 == "=>" { print "*/" $1 }' | sort -u \
    | xargs dpkg-query --search '*/libmatio.so.*' | cut -d: -f1 | sort -u > runtime-packages

FROM ${BASE}
COPY --from=build /source/runtime-packages /source/LICENSE /usr/share/doc/entrain/
# The packages below bring their own licences. These are for what is compiled into the programs.
COPY --from=build /source/third-party /usr/share/doc/entrain/third-party
RUN apt-get update \
    && xargs apt-get install -y --no-install-recommends < /usr/share/doc/entrain/runtime-packages \
    && apt-get clean && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /work entrain \
    && install -d -o entrain -g entrain /work
COPY --from=build /source/build/bin/entrain /source/build/bin/entrain-agent /usr/local/bin/
USER 10001:10001
WORKDIR /work
CMD ["entrain", "--help"]
