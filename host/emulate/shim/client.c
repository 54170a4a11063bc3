/* The connection to `norqual emulate`. A process has one, since libusb's default context is global too. */
#include "emulate/shim/client.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { ReplyTimeoutSeconds = 600 };

static struct {
	pthread_mutex_t lock;
	int socket;
	pid_t owner;
	bool lost, virtual_clock;
	int64_t left_ns, now_ns, sleep_ns;
} client = {.lock = PTHREAD_MUTEX_INITIALIZER};

static int64_t real_now_ns(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static void connect_once(void)
{
	if (client.owner == getpid())
		return;
	const char *path = getenv(NQ_EMULATOR_VARIABLE);
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	struct timeval timeout = {.tv_sec = ReplyTimeoutSeconds};
	snprintf(address.sun_path, sizeof address.sun_path, "%s", path ? path : "");
	client.owner = getpid();
	client.socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	client.lost = !path || connect(client.socket, (struct sockaddr *)&address, sizeof address) != 0;
	client.left_ns = real_now_ns();
	setsockopt(client.socket, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
	setsockopt(client.socket, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
}

static bool exchange(struct nq_usb_request *request, void *data, struct nq_usb_reply *reply)
{
	bool writes = request->call == NQ_USB_WRITE;
	if (!nq_usb_move(client.socket, request, sizeof *request, true))
		return false;
	if (writes && !nq_usb_move(client.socket, data, request->length, true))
		return false;
	if (!nq_usb_move(client.socket, reply, sizeof *reply, false) || reply->length > request->length)
		return false;
	return writes || nq_usb_move(client.socket, data, reply->length, false);
}

int nq_shim_call(struct nq_usb_request request, void *data, int *moved)
{
	struct nq_usb_reply reply = {0};
	pthread_mutex_lock(&client.lock);
	connect_once();
	request.elapsed_ns = client.sleep_ns + (client.virtual_clock ? 0 : real_now_ns() - client.left_ns);
	client.lost = client.lost || !exchange(&request, data, &reply);
	if (client.lost)
		reply = (struct nq_usb_reply){LIBUSB_ERROR_NO_DEVICE, 0, client.now_ns + request.elapsed_ns};
	client.now_ns = reply.now_ns;
	client.sleep_ns = 0;
	client.left_ns = real_now_ns();
	pthread_mutex_unlock(&client.lock);
	if (moved)
		*moved = (int)reply.length;
	return reply.status;
}

int64_t norqual_virtual_now_ns(void)
{
	if (!client.virtual_clock)
		nq_shim_call((struct nq_usb_request){.call = NQ_USB_SLEEP}, NULL, NULL);
	client.virtual_clock = true;
	return client.now_ns + client.sleep_ns;
}

/* The time passes with the next call. */
void norqual_virtual_sleep_ns(int64_t duration_ns)
{
	client.sleep_ns += duration_ns;
}

const char *norqual_virtual_chip(void)
{
	static struct nq_usb_description description = {.chip = "virtual adapter"};
	nq_shim_call((struct nq_usb_request){.call = NQ_USB_DESCRIBE, .length = sizeof description}, &description,
	             NULL);
	return description.chip;
}

unsigned norqual_virtual_missing_pins(void)
{
	struct nq_usb_description description = {0};
	nq_shim_call((struct nq_usb_request){.call = NQ_USB_DESCRIBE, .length = sizeof description}, &description,
	             NULL);
	return description.missing_pins;
}
