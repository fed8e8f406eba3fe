# Outside test data (SQL conformance cases, LoCoMo). The checks that need it say so and skip when it is absent.
export COPPICE_SHARED ?= $(abspath ../shared)
# Cargo would otherwise look for a job server that make has not passed to it.
unexport MAKEFLAGS MFLAGS

NPM := node_modules/.package-lock.json

.PHONY: build dev demo playground test test-rust lint-wasm lint-js test-js gates test-install format clean

build: $(NPM)
	node js/build/build.mjs

include python-shim/python.mk

# Unoptimised, and without type declarations: quick to build, slow to run.
dev: $(NPM)
	node js/build/build.mjs --profile wasm-dev --crate engine

demo: build
	node examples/demo.mjs

playground: build
	node examples/playground/build.mjs --serve

# Optimising the wasm keeps only one core busy, so the native checks run beside it.
test: $(NPM)
	$(MAKE) --jobs 2 build test-rust
	$(MAKE) --old-file build lint-wasm lint-js test-js test-python gates

test-rust:
	cargo fmt --all --check
	$(PLAIN_KERNELS) cargo clippy --all-targets --features coppice-core/usearch -- -D warnings
	$(PLAIN_KERNELS) cargo test --features coppice-core/usearch

lint-wasm: build
	cargo clippy --package coppice-bindgen -- -D warnings
	node js/build/clippy.mjs

# The build has already run tsc on the package.
lint-js: build
	npx tsc --project examples/playground
	npx eslint --max-warnings 0 .
	npx prettier --check --log-level warn .

test-js: build
	node js/build/browser.mjs
	node --expose-gc --test --test-concurrency 2 js/tests/*.test.mjs

gates: build
	node evals/size.mjs
	node evals/conformance.mjs
	node evals/recall/run.mjs --gate 0.80
	node evals/soak/run.mjs --seconds 10 --rate Infinity --invariants-only
	node evals/soak/run.mjs --chromium --seconds 5 --invariants-only

# Installs the last commit from its git URL, which compiles everything again.
test-install:
	node --test js/tests/slow/*.test.mjs

format: $(NPM) format-python
	cargo fmt --all
	npx prettier --write --log-level warn .

clean:
	rm -rf target js/dist js/src/generated examples/playground/dist

$(NPM): package-lock.json
	@echo "Installing the npm packages of package-lock.json into node_modules"
	npm ci --ignore-scripts --no-audit --no-fund
