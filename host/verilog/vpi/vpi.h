/* The part of IEEE 1364's VPI that the module uses, with the standard's names and numbers. It is declared
 * here so that norqual builds without Icarus. vvp provides the functions when it loads the module. */
#ifndef NQ_VPI_H
#define NQ_VPI_H

#include <stdint.h>

typedef struct vpi_object *vpiHandle;

/* Objects and relations. */
enum {
	vpiModule = 32,
	vpiNet = 36,
	vpiParameter = 41,
	vpiPort = 44,
	vpiRealVar = 47,
	vpiReg = 48,
	vpiLeftRange = 79,
	vpiRightRange = 83,
	vpiSysTfCall = 85,
	vpiInternalScope = 92,
};

/* Properties, and their values. */
enum {
	vpiType = 1,
	vpiName = 2,
	vpiSize = 4,
	vpiFile = 5,
	vpiLineNo = 6,
	vpiDefName = 9,
	vpiTimePrecision = 12,
	vpiDirection = 20,
	vpiConstType = 40,
	vpiLocalParam = 70,
};
enum { vpiInput = 1, vpiOutput = 2 };
enum { vpiStringConst = 6 };

enum { vpiScalarVal = 5, vpiIntVal = 6, vpiVectorVal = 9 };
enum { vpi0, vpi1, vpiZ, vpiX };
enum { vpiNoDelay = 1 };
enum { vpiSimTime = 2 };
enum { vpiSysTask = 1 };
enum { vpiFinish = 67 };
enum {
	cbReadWriteSynch = 6,
	cbAfterDelay = 9,
	cbEndOfCompile = 10,
	cbStartOfSimulation = 11,
	cbEndOfSimulation = 12
};

struct t_vpi_time {
	int32_t type;
	uint32_t high, low;
	double real;
};

/* A bit of bval is set for X and Z. */
struct t_vpi_vecval {
	int32_t aval, bval;
};

struct t_vpi_value {
	int32_t format;
	union {
		int32_t scalar, integer;
		double real;
		struct t_vpi_vecval *vector;
	} value;
};

struct t_cb_data {
	int32_t reason;
	int32_t (*cb_rtn)(struct t_cb_data *data);
	vpiHandle obj;
	struct t_vpi_time *time;
	struct t_vpi_value *value;
	int32_t index;
	const char *user_data;
};

struct t_vpi_systf_data {
	int32_t type, sysfunctype;
	const char *tfname;
	int32_t (*calltf)(const char *user_data);
	int32_t (*compiletf)(const char *user_data);
	int32_t (*sizetf)(const char *user_data);
	const char *user_data;
};

struct t_vpi_vlog_info {
	int32_t argc;
	char **argv;
	char *product, *version;
};

vpiHandle vpi_register_cb(struct t_cb_data *data);
vpiHandle vpi_register_systf(const struct t_vpi_systf_data *data);
vpiHandle vpi_handle(int32_t type, vpiHandle reference);
vpiHandle vpi_handle_by_name(const char *name, vpiHandle scope);
vpiHandle vpi_iterate(int32_t type, vpiHandle reference);
vpiHandle vpi_scan(vpiHandle iterator);
int32_t vpi_get(int32_t property, vpiHandle object);
char *vpi_get_str(int32_t property, vpiHandle object);
void vpi_get_value(vpiHandle object, struct t_vpi_value *value);
vpiHandle vpi_put_value(vpiHandle object, struct t_vpi_value *value, struct t_vpi_time *time, int32_t flags);
void vpi_get_time(vpiHandle object, struct t_vpi_time *time);
int32_t vpi_get_vlog_info(struct t_vpi_vlog_info *info);
void vpi_control(int32_t operation, ...);

#endif
