/* Keeps hidden members out of the replies of mod_dav. */

#ifndef GATE_PROVIDER_DAV_MEMBERS_H
#define GATE_PROVIDER_DAV_MEMBERS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

void provider_dav_members_register(void);

#pragma GCC visibility pop

#endif
