/* Keeps hidden members out of the replies of mod_dav. */

#ifndef GATE_PROVIDER_DAV_MEMBERS_H
#define GATE_PROVIDER_DAV_MEMBERS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* `ask_again` authorizes a request anew, and gives OK, DECLINED or the status of a denial. */
void provider_dav_members_register(int (*ask_again)(request_rec *r));

#pragma GCC visibility pop

#endif
