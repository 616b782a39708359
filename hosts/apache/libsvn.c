/* Finding the functions of mod_dav_svn and libsvn. */

#include "libsvn.h"

#include <dlfcn.h>

struct libsvn libsvn;
const char *libsvn_missing;

void libsvn_find(void)
{
    libsvn_missing = NULL;
#define FIND(name)                                                                                 \
    if (!libsvn_missing && !(libsvn.name = dlsym(RTLD_DEFAULT, #name)))                            \
        libsvn_missing = #name;
    LIBSVN_FUNCTIONS(FIND)
}
