/* Subrequests: whom they act for, and the URL of those that name a file. */

#ifndef GATE_PROVIDER_LOOKUPS_H
#define GATE_PROVIDER_LOOKUPS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Whether it is a subrequest for a file by name, as for an index, MultiViews or `#include file`. */
bool provider_is_file_lookup(request_rec *r);

/* MultiViews, DirectoryIndex and FallbackResource look a file up with GET, and then apply their
 * own request's method to it. This gives the request whose method will reach the file. */
request_rec *provider_acting_request(request_rec *r);

void provider_lookups_register(void);

#pragma GCC visibility pop

#endif
