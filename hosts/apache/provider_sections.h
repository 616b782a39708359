/* The sections of a server in which the gate has other settings than a request's. */

#ifndef GATE_PROVIDER_SECTIONS_H
#define GATE_PROVIDER_SECTIONS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* An array of authz_section, in the request's pool. With `reads_disk`, it covers the .htaccess
 * files below the request's folder. */
const apr_array_header_t *provider_sections(request_rec *r, bool reads_disk);

#pragma GCC visibility pop

#endif
