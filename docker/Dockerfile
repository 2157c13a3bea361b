# Any image with Rust, a C linker and static glibc 2.34 or later, which resolves names by itself.
ARG BUILDER=rust:1.95-slim

FROM ${BUILDER} AS build
WORKDIR /build
COPY . .
RUN cargo rustc --release --locked --bin twohop -- -C target-feature=+crt-static -C strip=symbols

FROM scratch
COPY --from=build /build/target/release/twohop /twohop
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/twohop"]
