# Any image with Rust, a C linker and static glibc 2.34 or later, which resolves names by itself. A crate
# of your own also needs a C compiler, unless it turns twohop's default features off.
ARG BUILDER=rust:1.95-slim
# For a crate of your own: its binary, and its folder within the build context.
ARG BIN=twohop
ARG CRATE=.

FROM ${BUILDER} AS build
ARG BIN
ARG CRATE
COPY . /build
WORKDIR /build/${CRATE}
RUN cargo rustc --release $([ -f Cargo.lock ] && echo --locked) --target-dir /target --bin "$BIN" \
    $([ "$BIN" = twohop ] && echo --no-default-features) \
    -- -C target-feature=+crt-static -C strip=symbols

FROM scratch
ARG BIN
COPY --from=build /target/release/${BIN} /twohop
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/twohop"]
