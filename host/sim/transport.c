#include "sim/transport.h"

#include "sim/relay.h"

struct sim {
	struct nq_transport transport;
	struct nq_rtl *rtl;
	struct nq_relay *relay; /* or NULL */
};

static bool send_bytes(struct nq_transport *transport, const uint8_t *bytes, size_t count, GError **error)
{
	(void)error;
	nq_rtl_send(((struct sim *)transport)->rtl, bytes, count);
	return true;
}

static bool receive_bytes(struct nq_transport *transport, GByteArray *bytes, int64_t timeout_ns,
                          GError **error)
{
	struct nq_rtl *rtl = ((struct sim *)transport)->rtl;
	const struct nq_relay *relay = ((struct sim *)transport)->relay;
	uint8_t block[4096];
	g_byte_array_append(
		bytes, block,
		nq_rtl_receive(rtl, block, sizeof block, nq_rtl_time_ps(rtl) + (uint64_t)timeout_ns * 1000));
	return !relay || nq_relay_check(relay, error);
}

static GByteArray *take_unknown(struct nq_transport *transport)
{
	return nq_relay_take_unknown(((struct sim *)transport)->relay);
}

static int64_t now_ns(struct nq_transport *transport)
{
	return (int64_t)(nq_rtl_time_ps(((struct sim *)transport)->rtl) / 1000);
}

static void close_sim(struct nq_transport *transport)
{
	nq_rtl_free(((struct sim *)transport)->rtl);
	g_free(transport);
}

struct nq_transport *nq_sim_transport_new(enum nq_design design, struct nq_socket *socket, bool skip_idle)
{
	struct sim *sim = g_new(struct sim, 1);
	sim->transport = (struct nq_transport){.send = send_bytes,
	                                       .receive = receive_bytes,
	                                       .now_ns = now_ns,
	                                       .close = close_sim,
	                                       .take_unknown = socket->relay ? take_unknown : NULL,
	                                       .remedy = "rebuild norqual"};
	sim->relay = socket->relay;
	sim->rtl = nq_rtl_new(design, socket, skip_idle);
	return &sim->transport;
}
