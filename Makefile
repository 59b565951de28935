PYTHON ?= python3
BIN := .venv/bin
ENGINE := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test lint docs bench dist wheels check-arm

demo: .venv/built
	$(BIN)/dynaco run --runs 10 --plot demo/curves.png --replay demo/replay.html

test: .venv/built .venv/group-test
	cargo test --locked -p dynaco-core
	$(BIN)/pytest -n auto --dist worksteal

# rustfmt does not find the modules that a macro declares, so their files are named.
lint: .venv/built .venv/group-test .venv/group-lint
	cargo fmt --check -- rust/core/src/pheromone/rules/*.rs rust/core/src/environment/*.rs
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml dynaco._engine
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff
	$(BIN)/zizmor --offline --quiet .github

docs: .venv/built .venv/group-docs
	PATH="$(abspath $(BIN)):$$PATH" mkdocs build --strict

# FACO, LKH and HGS are the paths of those solvers' binaries; ONLY names some of the benchmarks.
# WITH passes on any other option of benches/run.py.
bench: .venv/built .venv/group-bench
	$(BIN)/python benches/run.py $(if $(FACO),--faco $(FACO)) $(if $(LKH),--lkh $(LKH)) \
		$(if $(HGS),--hgs $(HGS)) $(WITH) $(ONLY)

# Zig links against an old glibc, so that the wheel runs on older systems than this one.
dist: .venv/group-dist
	rm -rf dist
	PATH="$(abspath $(BIN)):$$PATH" maturin build --release --out dist \
		$(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)
	$(BIN)/maturin sdist --out dist

# TARGETS names some of the Rust targets.
wheels: .venv/group-dist
	PATH="$(abspath $(BIN)):$$PATH" .ci/wheels $(TARGETS)

check-arm: .venv/built
	$(MAKE) wheels TARGETS=aarch64-unknown-linux-gnu
	PATH="$(abspath $(BIN)):$$PATH" .ci/check-arm

.venv/ready:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade "pip>=25.1" "maturin>=1.9.4,<2"
	touch $@

.venv/built: .venv/ready pyproject.toml $(ENGINE)
	env -u CONDA_PREFIX VIRTUAL_ENV=$(abspath .venv) $(BIN)/maturin develop --release
	touch $@

.venv/group-%: .venv/ready pyproject.toml
	$(BIN)/pip install --quiet --group $*
	touch $@
