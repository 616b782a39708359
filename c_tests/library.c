/* The shared object itself: what it exports, its soname, loading and unloading. */
#include "harness.h"

#include <dlfcn.h>

/* dlsym's result as the function's own type; ISO C has no such cast. */
#define LOOK_UP(library, function) (__extension__(__typeof__(&function)) dlsym(library, #function))

/* Copies the linked library to ./copy.so, which can be unloaded as the linked one cannot. */
static bool copy_library(void)
{
    Dl_info linked;
    return dladdr(authz_version(), &linked) && symlink(linked.dli_fname, "linked.so") == 0 &&
           system("cp linked.so copy.so") == 0;
}

TEST(the_version_is_three_numbers)
{
    unsigned major, minor, patch;
    CHECK(sscanf(authz_version(), "%u.%u.%u", &major, &minor, &patch) == 3);
}

TEST(only_authz_symbols_are_exported)
{
    REQUIRE(copy_library());
    FILE *symbols = popen("nm --dynamic --defined-only copy.so", "r");
    REQUIRE(symbols);
    char name[256];
    bool saw_check = false;
    while (fscanf(symbols, "%*s %*s %255s", name) == 1) {
        if (!CHECK(strncmp(name, "authz_", strlen("authz_")) == 0))
            fprintf(stderr, "  exported: %s\n", name);
        saw_check |= equals(name, "authz_check");
    }
    CHECK(pclose(symbols) == 0 && saw_check);
}

TEST(the_soname_carries_the_abi_version)
{
    REQUIRE(copy_library());
    CHECK(system("objdump -p copy.so | grep -qx ' *SONAME *libauthz[.]so[.]1'") == 0);
}

TEST(the_library_survives_repeated_dlopen_and_dlclose)
{
    REQUIRE(copy_library());
    write_file("authz", "[groups]\nteam = ann\n[:glob:/**/a?c]\n@team = r\n");
    write_file("trac.conf", "[wiki:[AB]*]\nann = WIKI_ADMIN\n");
    for (int round = 0; round < 10; round++) {
        void *library = dlopen("./copy.so", RTLD_NOW | RTLD_LOCAL);
        REQUIRE(library);
        __typeof__(&authz_check) check_in_copy = LOOK_UP(library, authz_check);
        REQUIRE(check_in_copy && check_in_copy != authz_check);

        authz_reloader *reloader =
            LOOK_UP(library, authz_reloader_new)("authz", AUTHZ_FORMAT_SVN, NULL, NULL);
        authz_policy *svn = LOOK_UP(library, authz_reloader_current)(reloader, NULL, NULL);
        authz_policy *trac = LOOK_UP(library, authz_load)("trac.conf", AUTHZ_FORMAT_TRAC, NULL);
        CHECK(check_in_copy(svn, "ann", "read", "/x/abc"));
        CHECK(check_in_copy(trac, "ann", "WIKI_VIEW", "wiki:About"));
        LOOK_UP(library, authz_free)(svn);
        LOOK_UP(library, authz_free)(trac);
        LOOK_UP(library, authz_reloader_free)(reloader);
        CHECK(dlclose(library) == 0);
    }
}
