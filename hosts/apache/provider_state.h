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

    /* The last time that a `Require` line asked. */
    const provider_line *line;
    const authz_policy *policy;
    authz_http_facts facts;
    uint32_t duties;
    bool is_judged, is_granted;
    bool has_asked_alias; /* some line has asked under other settings than the request's own */

    bool knows_handler; /* the server chooses the handler only after authorization */
    bool is_authorizing, is_authorized;

    /* For a folder that is being listed. */
    bool only_authorizes; /* its subrequest ends once it is authorized */
    bool has_listing;
    authz_listing *listing;
    const apr_array_header_t *nested; /* from provider_nested_sections */
    const char *hidden_folder;        /* the last one, with a slash at its end */
};

static inline provider_state *provider_state_of(request_rec *r)
{
    gate_request *request = gate_request_of(r);
    if (!request->provider)
        request->provider = apr_pcalloc(r->pool, sizeof *request->provider);
    return request->provider;
}

/* Whether the gate may guard the request. An alias's settings are merged in only while its line is
 * being asked, and nothing tells beforehand where that will be. */
static inline bool provider_is_configured(const request_rec *r)
{
    const provider_config *config = gate_config_of(r)->provider;
    return config->source || config->has_file_in_alias;
}

/* The request that redirected to this one or made it as a subrequest, or NULL. */
static inline request_rec *provider_origin(const request_rec *r)
{
    return r->prev ? r->prev : r->main;
}

#pragma GCC visibility pop

#endif
