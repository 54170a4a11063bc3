# `make fuzz`: each parser under libFuzzer and sanitizers. Findings land in build/fuzz as TARGET-crash-*.
FUZZ_TARGETS ?= vectors profile board result sfdp vcd sr link mpsse pins
FUZZ_SECONDS ?= 300
.PHONY: fuzz

fuzz:
	@$(NEED) $(BUILD_PACKAGES) $(TEST_PACKAGES) clang libclang-rt-dev
	@$(SUBMAKE) programs
	@$(SUBMAKE) BUILD=build/fuzz CC=clang CXX=clang++ OPTIMIZE='$(SANITIZE) -fsanitize=fuzzer-no-link' build/fuzz/fuzzer
	@$(PYTHON) -B host/tests/fuzz_seeds.py build/fuzz/corpus
	@$(SUBMAKE) -k $(FUZZ_TARGETS:%=fuzz-%)

$(BUILD)/fuzzer: $(BUILD)/obj/tests/fuzz/fuzzer.o $(CORE)
	@$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@

fuzz-%:
	@NORQUAL_FUZZ=$* G_SLICE=always-malloc G_DEBUG=fatal-warnings build/fuzz/fuzzer -max_total_time=$(FUZZ_SECONDS) -timeout=60 \
	  -artifact_prefix=build/fuzz/$*- build/fuzz/corpus/$* > build/fuzz/$*.log 2>&1 || { tail -n 40 build/fuzz/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 build/fuzz/$*.log)"
