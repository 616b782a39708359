/* Which members of a folder the user may know of. */

#ifndef GATE_PROVIDER_LISTING_H
#define GATE_PROVIDER_LISTING_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* For a PROPFIND. `name` is a path within the folder of `r`. */
bool provider_listing_shows(request_rec *r, const char *name, bool is_folder);

/* Whether all the `Require` lines of that member let the user read it. */
bool provider_listing_looks_up(request_rec *r, const char *name);

/* The end of `file` that is within the folder of `r`: empty for the folder, NULL if outside. */
const char *provider_listing_name(const request_rec *r, const char *file);

/* For a lookup by which a listing learns about a member: OK if that needs no authorization of its
 * own, HTTP_NOT_FOUND if it is hidden, and DECLINED for any other request. */
int provider_listing_settles(request_rec *r);

/* Whether it is such a lookup, and the folder's listing already has the gate's consent to it. */
bool provider_listing_grants(request_rec *r);

void provider_listing_register(void);

#pragma GCC visibility pop

#endif
