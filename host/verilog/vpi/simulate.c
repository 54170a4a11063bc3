/* Plays the bench's steps on the harness that verilog/harness.c writes, and reads its lines. Between batches
 * it blocks, and so holds simulated time still. */
#include "verilog/vpi/tasks.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { Lanes = 4, AllLanes = 0x0F, SignsOfLifeEachSecond = 10 };

/* A long wait is cut into slices, so that norqual can tell a slow model from one that hangs. */
static const uint64_t slice_ps = 100000000;

/* vvp holds one simulation, so there is one of these. */
static struct {
	vpiHandle vcc, cs_n, sck, lines, drive[Lanes], pull[Lanes];
	uint64_t units_per_ps;
	uint64_t now_ps;
	struct norqual_pins pins; /* as the harness has them */
	uint8_t pulls;
	bool unsettled; /* a pin has changed, and the model has not seen it yet */
	bool finished;
	int64_t last_sign_of_life;

	uint32_t count, next;
	struct norqual_step steps[NQ_VPI_MOST_STEPS];
} bench = {.pins = {.cs_n = 1, .io = AllLanes}, .pulls = AllLanes};

/* With norqual gone, there is nobody to simulate for. */
static _Noreturn void leave(void)
{
	fflush(NULL);
	_exit(0);
}

static void receive(void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t moved = recv(NQ_VPI_SOCKET, (char *)data + done, size - done, 0);
		if (moved == 0 || (moved < 0 && errno != EINTR))
			leave();
		if (moved > 0)
			done += (size_t)moved;
	}
}

static void reply(enum nq_vpi_reply_kind kind, void *data, size_t size)
{
	struct t_vpi_time now = {.type = vpiSimTime};
	vpi_get_time(NULL, &now);
	struct nq_vpi_reply header = {kind, (uint32_t)size,
	                              ((uint64_t)now.high << 32 | now.low) / bench.units_per_ps};
	struct iovec parts[] = {{&header, sizeof header}, {data, size}};
	fflush(stdout);
	ssize_t sent = sendmsg(NQ_VPI_SOCKET, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
	/* Only a signal cuts a blocking send short, such as when the process is stopped and continued. */
	for (size_t done = sent > 0 ? (size_t)sent : 0; sent > 0 && done < sizeof header + size;
	     done += (size_t)sent)
		sent = send(NQ_VPI_SOCKET, (char *)data + (done - sizeof header), sizeof header + size - done,
		            MSG_NOSIGNAL);
	if (sent <= 0)
		leave();
}

static void give_sign_of_life(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	int64_t period = now.tv_sec * SignsOfLifeEachSecond + now.tv_nsec / (1000000000 / SignsOfLifeEachSecond);
	if (period != bench.last_sign_of_life)
		reply(NQ_VPI_ALIVE, NULL, 0);
	bench.last_sign_of_life = period;
}

static void put(vpiHandle signal, int level)
{
	vpi_put_value(signal, &(struct t_vpi_value){.format = vpiScalarVal, .value.scalar = level}, NULL,
	              vpiNoDelay);
	bench.unsettled = true;
}

static int driven_level(struct norqual_pins pins, int lane)
{
	return pins.io_enable >> lane & 1 ? pins.io >> lane & 1 : vpiZ;
}

static void apply(struct norqual_pins pins)
{
	if (pins.vcc != bench.pins.vcc)
		put(bench.vcc, pins.vcc);
	uint8_t changed_pulls = (pins.io ^ bench.pulls) & ~pins.io_enable;
	for (int lane = 0; lane < Lanes; lane++) {
		if (changed_pulls >> lane & 1)
			put(bench.pull[lane], pins.io >> lane & 1);
		if (driven_level(pins, lane) != driven_level(bench.pins, lane))
			put(bench.drive[lane], driven_level(pins, lane));
	}
	if (pins.cs_n != bench.pins.cs_n)
		put(bench.cs_n, pins.cs_n);
	if (pins.sck != bench.pins.sck)
		put(bench.sck, pins.sck);
	bench.pulls ^= changed_pulls;
	bench.pins = pins;
}

static struct t_vpi_vecval read_lines(void)
{
	struct t_vpi_value value = {.format = vpiVectorVal};
	vpi_get_value(bench.lines, &value);
	return *value.value.vector;
}

/* Only the resolved lines can be seen. So the chip is said to drive every lane that the bench does not, and
 * those on which it has turned the bench's level into X. */
static void sample(struct norqual_step *step)
{
	struct t_vpi_vecval lines = read_lines();
	step->unknown = lines.bval & AllLanes;
	step->drive.io = lines.aval & ~lines.bval & AllLanes;
	step->drive.io_enable |= AllLanes & ~step->pins.io_enable;
}

/* Contention counts where a bit is clocked. In between, an output may take its time to turn off. */
static void look_for_contention(struct norqual_step *step)
{
	if (step->pins.sck > bench.pins.sck && !step->pins.cs_n && bench.pins.io_enable)
		step->drive.io_enable = read_lines().bval & bench.pins.io_enable;
}

static int32_t play(struct t_cb_data *data);

static void play_again(int reason, uint64_t delay_ps)
{
	uint64_t units = delay_ps * bench.units_per_ps;
	struct t_vpi_time time = {.type = vpiSimTime, .high = (uint32_t)(units >> 32), .low = (uint32_t)units};
	vpi_register_cb(&(struct t_cb_data){.reason = reason, .cb_rtn = play, .time = &time});
	bench.now_ps += delay_ps;
	bench.unsettled = false;
}

static void exchange_batches(void)
{
	if (bench.count)
		reply(NQ_VPI_DONE, bench.steps, bench.count * sizeof *bench.steps);
	receive(&bench.count, sizeof bench.count);
	if (bench.count == 0 || bench.count > NQ_VPI_MOST_STEPS)
		leave();
	receive(bench.steps, bench.count * sizeof *bench.steps);
	bench.next = 0;
}

/* Does all that is due now, and asks to be called when there is more. */
static int32_t play(struct t_cb_data *data)
{
	(void)data;
	while (!bench.finished) {
		if (bench.next == bench.count)
			exchange_batches();
		struct norqual_step *step = &bench.steps[bench.next];
		if (step->time_ps > bench.now_ps) {
			uint64_t delay_ps = step->time_ps - bench.now_ps;
			give_sign_of_life();
			play_again(cbAfterDelay, delay_ps < slice_ps ? delay_ps : slice_ps);
			break;
		}
		bool changes = memcmp(&step->pins, &bench.pins, sizeof bench.pins) != 0;
		if (bench.unsettled && (changes || step->sampled)) {
			play_again(cbReadWriteSynch, 0);
			break;
		}
		if (changes) {
			look_for_contention(step);
			apply(step->pins);
			continue;
		}
		if (step->sampled)
			sample(step);
		bench.next++;
	}
	return 0;
}

static vpiHandle find(const char *name, int lane)
{
	char path[64];
	if (lane < 0)
		snprintf(path, sizeof path, NQ_HARNESS_MODULE ".%s", name);
	else
		snprintf(path, sizeof path, NQ_HARNESS_MODULE ".%s%d", name, lane);
	return vpi_handle_by_name(path, NULL);
}

static int32_t start(struct t_cb_data *data)
{
	enum { PicosecondExponent = -12 };
	(void)data;
	bench.vcc = find("vcc", -1);
	bench.cs_n = find("cs_n", -1);
	bench.sck = find("sck", -1);
	bench.lines = find("lines", -1);
	for (int lane = 0; lane < Lanes; lane++) {
		bench.drive[lane] = find("drive", lane);
		bench.pull[lane] = find("resistor", lane);
	}
	/* The harness counts in picoseconds, and the model may be finer. */
	bench.units_per_ps = 1;
	for (int exponent = vpi_get(vpiTimePrecision, NULL); exponent < PicosecondExponent; exponent++)
		bench.units_per_ps *= 10;
	/* The model's initial blocks run first. */
	play_again(cbReadWriteSynch, 0);
	return 0;
}

static void report_call(enum nq_vpi_reply_kind kind, const char *task)
{
	char place[512];
	vpiHandle call = vpi_handle(vpiSysTfCall, NULL);
	snprintf(place, sizeof place, "%s at %s:%d", task, vpi_get_str(vpiFile, call), vpi_get(vpiLineNo, call));
	reply(kind, place, strlen(place));
}

static int32_t call_stop(const char *task)
{
	report_call(NQ_VPI_STOP, task);
	return 0;
}

static int32_t call_finish(const char *task)
{
	if (!bench.finished)
		report_call(NQ_VPI_FINISH, task);
	bench.finished = true;
	vpi_control(vpiFinish, 0);
	return 0;
}

/* Any end that call_finish() has not reported. */
static int32_t end(struct t_cb_data *data)
{
	char cause[] = "$fatal or another task that ends the simulation";
	(void)data;
	if (!bench.finished)
		reply(NQ_VPI_FINISH, cause, strlen(cause));
	return 0;
}

void nq_vpi_simulate(void)
{
	/* This module is loaded before Icarus's own, so these take the place of its tasks, which name no line. */
	vpi_register_systf(&(struct t_vpi_systf_data){
		.type = vpiSysTask, .tfname = "$stop", .calltf = call_stop, .user_data = "$stop"});
	vpi_register_systf(&(struct t_vpi_systf_data){
		.type = vpiSysTask, .tfname = "$finish", .calltf = call_finish, .user_data = "$finish"});
	vpi_register_cb(&(struct t_cb_data){.reason = cbStartOfSimulation, .cb_rtn = start});
	vpi_register_cb(&(struct t_cb_data){.reason = cbEndOfSimulation, .cb_rtn = end});
}
