/* Limits on input, each far above real use. docs/limits.md states them for users. */
#ifndef NQ_BOUNDS_H
#define NQ_BOUNDS_H

enum {
	NQ_MAX_FILE_BYTES = 32 << 20,
	NQ_MAX_JSON_DEPTH = 64,
	NQ_MAX_JSON_VALUES = 1500000,
	NQ_MAX_PROFILE_CHAIN = 8,
	NQ_MAX_EXPRESSION_DEPTH = 32,
	NQ_MAX_STEP_DEPTH = 32,
	NQ_MAX_TESTS = 100000,
	NQ_MAX_STEPS = 500000,         /* steps and loop turns in one test */
	NQ_MAX_SUITE_STEPS = 1000000,  /* the same over all tests of a run */
	NQ_MAX_DATA_BYTES = 16 << 20,  /* one data value or frame */
	NQ_MAX_TEST_BYTES = 160 << 20, /* all data values of one test */
	NQ_MAX_DUMMY_CLOCKS = 65536,
	NQ_MAX_CAPTURE_PERIODS = 50000,    /* that are listed; all are judged */
	NQ_MAX_ADDRESSED_BYTES = 16 << 20, /* what a three-byte address reaches */
};

#define NQ_MAX_TIME_NS (3600 * 1000000000LL)
#define NQ_MAX_RESULT_BYTES (2048ULL << 20) /* cJSON prints no more */
#define NQ_MAX_CAPTURE_BYTES (64LL << 30)

#endif
