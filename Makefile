# Outside test data (SQL conformance cases, LoCoMo). The checks that need it say so and skip when it is absent.
export COPPICE_SHARED ?= $(abspath ../shared)

NPM := node_modules/.package-lock.json

.PHONY: build dev demo test lint test-rust test-js gates format clean

build: $(NPM)
	node js/build/build.mjs

# Unoptimised, and without type declarations: quick to build, slow to run.
dev: $(NPM)
	node js/build/build.mjs --profile wasm-dev --crate engine

demo: build
	node examples/demo.mjs

test: lint test-rust test-js gates

lint: build
	cargo fmt --all --check
	cargo clippy --all-targets -- -D warnings
	cargo clippy --package coppice-bindgen -- -D warnings
	node js/build/clippy.mjs
	npx eslint --max-warnings 0 .
	npx prettier --check --log-level warn .

test-rust:
	cargo test

test-js: build
	node js/build/browser.mjs
	node --expose-gc --test js/tests/*.test.mjs

gates: build
	node evals/size.mjs
	node evals/conformance.mjs
	node evals/recall/run.mjs --gate 0.80
	node evals/soak/run.mjs --seconds 10 --rate Infinity --invariants-only
	node evals/soak/run.mjs --chromium --seconds 5 --invariants-only

format: $(NPM)
	cargo fmt --all
	npx prettier --write --log-level warn .

clean:
	rm -rf target js/dist js/src/generated

$(NPM): package-lock.json
	@echo "Installing the npm packages of package-lock.json into node_modules"
	npm ci --ignore-scripts --no-audit --no-fund
