/* What `Require authz-gate` has learnt of one request. */

#ifndef GATE_PROVIDER_STATE_H
#define GATE_PROVIDER_STATE_H

#include "provider_directives.h"

#pragma GCC visibility push(hidden)

struct provider_state {
    bool is_translated; /* the server looked it up by a URL, not by a file's name */
    bool is_handled;    /* the search for its file is over */
    bool is_probing;    /* its subrequest only asks where a URL leads */

    const ap_conf_vector_t *config; /* its sections, as the server merged them */
    const char *authorization;      /* the header that it signed in with */
    bool came_without_header, wants_user, is_signing_in, is_signed_in;

    bool is_judged, is_granted;
    bool knows_handler; /* the server chooses the handler only after authorization */
};

static inline provider_state *provider_state_of(request_rec *r)
{
    gate_request *request = gate_request_of(r);
    if (!request->provider)
        request->provider = apr_pcalloc(r->pool, sizeof *request->provider);
    return request->provider;
}

static inline bool provider_is_configured(const request_rec *r)
{
    return gate_config_of(r)->provider->source != NULL;
}

/* The request that redirected to this one or made it as a subrequest, or NULL. */
static inline request_rec *provider_origin(const request_rec *r)
{
    return r->prev ? r->prev : r->main;
}

#pragma GCC visibility pop

#endif
