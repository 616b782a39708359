/* The folders that a server publishes. */

#ifndef GATE_PROVIDER_MOUNTS_H
#define GATE_PROVIDER_MOUNTS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* An array of authz_mount, in the request's pool. */
apr_array_header_t *provider_mounts(request_rec *r);

/* The `ProxyPass` lines of the request's server, then its own way, as `authz_mount`s. A folder is
 * a slash and then the back end's URL. */
const apr_array_header_t *provider_back_ends(const request_rec *r);

/* The file that a Destination header's `url` leads to, or NULL. */
const char *provider_file_at(request_rec *r, const char *url);

/* Adds the hooks that find each server's mounts. */
void provider_mounts_register(void);

#pragma GCC visibility pop

#endif
