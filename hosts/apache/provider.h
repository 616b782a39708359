/* `Require authz-gate`, for whatever the server serves. */

#ifndef GATE_PROVIDER_H
#define GATE_PROVIDER_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Adds the authorization provider and its hooks. */
void provider_register(apr_pool_t *pool);

#pragma GCC visibility pop

#endif
