# How the host programs are compiled. Included by the top Makefile.
LIBRARIES := glib-2.0 libcjson zlib libftdi1 libusb-1.0 libzip sqlite3
OPTIMIZE ?= -O2 -g
# Deferred, because the packages may be installed only after make has started.
LIBRARY_FLAGS = $(eval LIBRARY_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))))$(LIBRARY_FLAGS)
LIBS = $(shell pkg-config --libs $(LIBRARIES)) -lm
VERILATOR_INCLUDE = $(shell verilator --getenv VERILATOR_ROOT)/include
C_FLAGS = -std=c11 -D_GNU_SOURCE -DNQ_VERSION='"$(VERSION)"' -Wall -Wextra -Werror -Ihost $(LIBRARY_FLAGS)
CXX_FLAGS = -std=c++17 -Ihost -isystem $(VERILATED) -isystem $(VERILATOR_INCLUDE) -isystem $(VERILATOR_INCLUDE)/vltstd
CODE_FLAGS = $(OPTIMIZE) -fPIC -fvisibility=hidden -ffile-prefix-map=$(CURDIR)=. -MMD -MP
LINK = $(CXX) $(OPTIMIZE) $(LDFLAGS) -Wl,--as-needed

objects = $(patsubst host/%.c,$(BUILD)/obj/%.o,$(1))
LAYERS := base part sfdp result vector bus model verilog sim emulate safety engine report capture history compare
CORE_SOURCES := $(filter-out host/model/plugin.c,$(wildcard $(LAYERS:%=host/%/*.c)))
RTL_SOURCES := $(wildcard rtl/*.v rtl/sim/*.v)
VERILATED := build/verilated
VERILATED_OBJECTS := $(addprefix $(VERILATED)/,rtl.o verilated.o verilated_threads.o)
CORE := $(BUILD)/libcore.a

.PHONY: programs test-programs sanitized lint-format lint-c lint-rtl lint-scripts
SHIMS := $(BUILD)/emulate/libusb-1.0.so.0 $(BUILD)/emulate/libusb-0.1.so.4
programs: $(BUILD)/norqual $(BUILD)/libnorqual-model.so $(BUILD)/norqual.vpi $(SHIMS)

# These are loaded into other programs, so they are never sanitized.
SHIM_LINK = $(CC) $(C_FLAGS) -O2 -fPIC -fvisibility=hidden $(LDFLAGS) -shared -Wl,-z,defs -Wl,-soname,$(@F)
$(BUILD)/emulate/libusb-1.0.so.0: $(wildcard host/emulate/shim/*.[ch]) host/emulate/protocol.h
	@mkdir -p $(@D)
	@$(SHIM_LINK) $(filter-out %/old_libusb.c,$(filter %.c,$^)) -o $@

$(BUILD)/emulate/libusb-0.1.so.4: host/emulate/shim/old_libusb.c
	@mkdir -p $(@D)
	@$(SHIM_LINK) $< -o $@

# Icarus's vvp loads this, and provides the symbols that it lacks. Nothing of Icarus is needed to build it.
$(BUILD)/norqual.vpi: $(wildcard host/verilog/vpi/*.[ch]) host/verilog/protocol.h host/model/norqual_dut.h
	@mkdir -p $(@D)
	@$(CC) $(C_FLAGS) -O2 -fPIC -fvisibility=hidden $(LDFLAGS) -shared $(filter %.c,$^) -o $@

$(BUILD)/obj/%.o: host/%.c
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(CC) $(C_FLAGS) $(CODE_FLAGS) $(CFLAGS) -c $< -o $@

# The Verilated design is compiled once, and shared by the plain and the sanitized build.
$(VERILATED)/rtl.o: host/sim/rtl.cpp host/sim/rtl.h host/sim/socket.h host/model/norqual_dut.h $(VERILATED)/Vnq_sim.all.h $(VERILATED)/Vnq_sim_serial.all.h
	@echo "  CXX $<"
	@$(CXX) $(CXX_FLAGS) -Wall -Wextra -Werror -O2 -fno-tree-vectorize -fPIC -fvisibility=hidden -c $< -o $@

$(VERILATED)/V%.all.h: $(RTL_SOURCES)
	@mkdir -p $(@D)
	@echo "  VERILATOR $*"
	@rm -f $(@D)/V$*.cpp $(@D)/V$*__*
	@verilator --cc -O3 -Wall --x-assign 0 --x-initial 0 --noassert -y rtl -y rtl/sim --Mdir $(@D) rtl/sim/$*.v
	@cat $(@D)/V$*.cpp $(@D)/V$*__*.cpp > $@
.PRECIOUS: $(VERILATED)/V%.all.h

$(VERILATED)/verilate%.o:
	@mkdir -p $(@D)
	@$(CXX) $(CXX_FLAGS) -O2 -fPIC -fvisibility=hidden -c $(VERILATOR_INCLUDE)/verilate$*.cpp -o $@

$(BUILD)/libcore.a: $(call objects,$(CORE_SOURCES)) $(VERILATED_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/norqual: $(call objects,$(wildcard host/cli/*.c)) $(CORE)
	@echo "  LD  $@"
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/libnorqual-model.so: $(BUILD)/obj/model/plugin.o $(BUILD)/libcore.a
	@echo "  LD  $@"
	@$(LINK) -shared -Wl,-z,defs $^ $(LIBS) -o $@

TEST_PROGRAMS := $(patsubst host/tests/%.c,$(BUILD)/tests/%,$(wildcard host/tests/*.c))
TEST_PLUGINS := $(patsubst host/tests/plugins/%.c,$(BUILD)/tests/%.so,$(wildcard host/tests/plugins/*.c))
test-programs: $(TEST_PROGRAMS) $(TEST_PLUGINS)

$(TEST_PROGRAMS): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(CORE)
	@mkdir -p $(@D)
	@$(LINK) $^ $(LIBS) -o $@

$(TEST_PLUGINS): $(BUILD)/tests/%.so: $(BUILD)/obj/tests/plugins/%.o
	@mkdir -p $(@D)
	@$(LINK) -shared $^ $(LIBS) -o $@

# The iCEBreaker's design as Yosys maps it to LUTs, flip-flops and block RAM. The PLL is left out, and each
# pad stays a module, so that the bench can see whether it drives.
NETLIST := build/netlist
$(NETLIST)/rtl.o: host/sim/rtl.cpp host/sim/socket.h rtl/netlist/nq_sim_serial.v boards/ice40/nq_ice40.v $(wildcard rtl/*.v) $(VERILATED)/Vnq_sim.all.h
	@mkdir -p $(@D)
	@echo "  NETLIST $@"
	@yosys -q -p "read_verilog -sv $(wildcard rtl/*.v); synth_ice40 -abc9 -top nq_serial_core; \
	  splitnets; write_verilog -noattr $(@D)/cells.v"
	@sed -i 's/^module nq_serial_core(/module nq_serial_core #(parameter ClockMhz = 0, Baud = 0) (/' $(@D)/cells.v
	@rm -f $(@D)/V*
	@verilator --cc -O3 -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT -Wno-TIMESCALEMOD --no-timing --x-assign 0 --x-initial 0 \
	  -DNO_ICE40_DEFAULT_ASSIGNMENTS --top-module nq_sim_serial --Mdir $(@D) -y rtl/ice40 -y boards/ice40 \
	  rtl/netlist/nq_sim_serial.v $(@D)/cells.v -v $(dir $(shell command -v yosys))../share/yosys/ice40/cells_sim.v
	@cat $(@D)/Vnq_sim_serial.cpp $(@D)/Vnq_sim_serial__*.cpp > $(@D)/Vnq_sim_serial.all.h
	@$(CXX) -isystem $(@D) $(CXX_FLAGS) -DNQ_NETLIST -O1 -c $< -o $@

$(NETLIST)/run_netlist: $(BUILD)/obj/tests/netlist/run_netlist.o $(NETLIST)/rtl.o $(CORE)
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/example/libtiny_flash.so: $(wildcard rtl/example/*)
	@mkdir -p $(@D)
	@echo "  VERILATOR tiny_flash"
	@verilator --cc -Wall --Mdir $(@D) rtl/example/tiny_flash.v
	@cat $(@D)/V*.cpp | $(CXX) -O1 -fPIC -shared -Ihost/model -I$(@D) -isystem $(VERILATOR_INCLUDE) \
	  $(filter %.o,$^) rtl/example/plugin.cpp -x c++ - -o $@
$(BUILD)/example/libtiny_flash.so: $(VERILATED)/verilated.o $(VERILATED)/verilated_threads.o

SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
sanitized: $(VERILATED_OBJECTS)
	@$(MAKE) BUILD=build/sanitized OPTIMIZE='$(SANITIZE)' programs test-programs

C_SOURCES := $(wildcard host/*/*.c host/*/*/*.c)
FORMATTED := $(filter-out host/model/norqual_dut.h,$(C_SOURCES) $(wildcard host/*/*.h host/*/*/*.h host/*/*.cpp host/*/*/*.cpp rtl/*/*.cpp))

lint-format:
	@clang-format --dry-run -Werror $(FORMATTED)

lint-c: $(patsubst host/%.c,build/tidy/%.ok,$(C_SOURCES))
build/tidy/%.ok: host/%.c .clang-tidy $(wildcard host/*/*.h)
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(C_FLAGS) > $@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

lint-rtl:
	for file in $(sort $(RTL_SOURCES) $(FPGA_SOURCES)) rtl/netlist/nq_sim_serial.v rtl/example/tiny_flash.v; do \
	  verilator --lint-only -Wall -y rtl -y rtl/sim -y rtl/ice40 -y boards/ice40 $$file || exit; done
	verilator --lint-only -Wall --timing rtl/example/behavioural_flash.v

lint-scripts:
	shellcheck .ci/run $(wildcard host/tools/*.sh rtl/proofs/*.sh host/package/*sh)
	flake8 host

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
