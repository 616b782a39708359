/* The sections of a server in which the gate has other settings than a request's. */

#ifndef GATE_PROVIDER_SECTIONS_H
#define GATE_PROVIDER_SECTIONS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* An array of authz_section, in the request's pool. With `reads_disk`, it covers the .htaccess
 * files below the request's folder. */
const apr_array_header_t *provider_sections(request_rec *r, bool reads_disk);

/* For a PROPFIND: an array of strings. A member may have other settings or `Require` lines than the
 * folder if its path within the folder starts with one of them. */
const apr_array_header_t *provider_nested_sections(request_rec *r);

#pragma GCC visibility pop

#endif
