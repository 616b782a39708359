/* An edit is in force for the next request. */
#include "harness.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>

/* What one call to authz_reloader_current gave. */
typedef struct {
    bool policy, changed, error;
    uint32_t error_line;
} outcome;

static outcome ask(const authz_reloader *reloader)
{
    outcome got = {0};
    authz_error *error = NULL;
    authz_policy *policy = authz_reloader_current(reloader, &got.changed, &error);
    got.policy = policy != NULL;
    got.error = error != NULL;
    if (error)
        got.error_line = diagnostic(error, 0).line;
    authz_error_free(error);
    authz_free(policy);
    return got;
}

TEST(an_unchanged_file_is_loaded_once)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    outcome first = ask(reloader), second = ask(reloader);
    CHECK(first.policy && first.changed && !first.error);
    CHECK(second.policy && !second.changed && !second.error);
    authz_reloader_free(reloader);
}

TEST(quick_edits_of_the_same_size_are_all_seen)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    for (int round = 0; round < 5; round++) {
        CHECK(may_read(reloader, "ann") && !may_read(reloader, "bob"));
        write_file("authz", "[/]\nbob = r\n");
        CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
        write_file("authz", "[/]\nann = r\n");
    }
    authz_reloader_free(reloader);
}

TEST(an_edit_that_restores_the_modification_time_is_seen)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    struct stat before;
    CHECK(may_read(reloader, "ann") && stat("authz", &before) == 0);
    write_file("authz", "[/]\nbob = r\n");
    CHECK(utimensat(AT_FDCWD, "authz", (struct timespec[]){before.st_atim, before.st_mtim}, 0) == 0);
    CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
    authz_reloader_free(reloader);
}

TEST(a_rename_over_the_file_is_seen)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    replace_file("authz", "[/]\nbob = r\n");
    CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
    authz_reloader_free(reloader);
}

TEST(a_swapped_symlink_is_seen)
{
    write_file("one", "[/]\nann = r\n");
    write_file("two", "[/]\nbob = r\n");
    REQUIRE(symlink("one", "live") == 0 && symlink("two", "next") == 0);
    authz_reloader *reloader = authz_reloader_new("live", AUTHZ_FORMAT_SVN, NULL, NULL);
    CHECK(may_read(reloader, "ann"));
    CHECK(rename("next", "live") == 0);
    CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
    authz_reloader_free(reloader);
}

TEST(the_groups_file_is_watched_too)
{
    write_file("groups", "[groups]\nteam = ann\n");
    char *path = strdup("groups");
    authz_reloader *reloader = watch(OPTIONS(.groups_file = path), "[/]\n@team = r\n");
    free(path);
    CHECK(may_read(reloader, "ann"));
    write_file("groups", "[groups]\nteam = bob\n");
    CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
    CHECK(unlink("groups") == 0);
    CHECK(!may_read(reloader, "bob"));
    authz_reloader_free(reloader);
}

TEST(a_broken_file_denies_and_is_reported_once_until_mended)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    write_file("authz", "[/]\nann = r\nbob = RW\n");
    outcome first = ask(reloader), second = ask(reloader);
    CHECK(!first.policy && first.changed && first.error_line == 3);
    CHECK(!second.policy && !second.changed && second.error_line == 3);
    write_file("authz", "[/]\nann = r\nbob = rw\n");
    outcome mended = ask(reloader);
    CHECK(mended.changed && !mended.error && may_read(reloader, "bob"));
    authz_reloader_free(reloader);
}

TEST(a_missing_file_denies_and_is_reported_once_until_it_appears)
{
    authz_reloader *reloader = authz_reloader_new("authz", AUTHZ_FORMAT_SVN, NULL, NULL);
    REQUIRE(reloader);
    for (int round = 0; round < 2; round++) {
        outcome first = ask(reloader), second = ask(reloader);
        CHECK(!first.policy && first.changed && first.error);
        CHECK(!second.policy && !second.changed && second.error);
        write_file("authz", "[/]\nann = r\n");
        CHECK(may_read(reloader, "ann"));
        CHECK(unlink("authz") == 0);
    }
    authz_reloader_free(reloader);
}

TEST(keep_last_good_serves_the_old_policy_beside_the_error)
{
    authz_reloader *reloader = watch(OPTIONS(.flags = AUTHZ_OPTION_KEEP_LAST_GOOD), "[/]\nann = RW\n");
    CHECK(!ask(reloader).policy);
    write_file("authz", "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    write_file("authz", "[/]\nbob = RW\n");
    outcome broken = ask(reloader);
    CHECK(broken.changed && broken.error_line == 2 && may_read(reloader, "ann"));
    CHECK(unlink("authz") == 0);
    CHECK(may_read(reloader, "ann"));
    write_file("authz", "[/]\nbob = r\n");
    CHECK(may_read(reloader, "bob") && !may_read(reloader, "ann"));
    authz_reloader_free(reloader);
}

TEST(a_policy_in_flight_outlives_a_reload_and_the_reloader)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    authz_policy *in_flight = authz_reloader_current(reloader, NULL, NULL);
    write_file("authz", "[/]\nbob = r\n");
    CHECK(may_read(reloader, "bob"));
    authz_reloader_free(reloader);
    CHECK(authz_check(in_flight, "ann", "read", "/") && !authz_check(in_flight, "bob", "read", "/"));
    authz_free(in_flight);
}

static void *finish_writing(void *text)
{
    usleep(60 * 1000);
    write_file("authz", text);
    return NULL;
}

TEST(a_file_that_was_just_emptied_is_given_time_to_fill)
{
    authz_reloader *reloader = watch(NULL, "");
    pthread_t writer;
    REQUIRE(pthread_create(&writer, NULL, finish_writing, "[/]\nbob = r\n") == 0);
    CHECK(may_read(reloader, "bob"));
    pthread_join(writer, NULL);
    authz_reloader_free(reloader);
}

/* One poll: when to ask again, or 0 and whether `user` may read the root. */
static uint32_t poll_once(const authz_reloader *reloader, uint32_t waited_ms, const char *user,
                          bool *granted)
{
    uint32_t again_ms;
    authz_policy *policy = authz_reloader_poll(reloader, waited_ms, &again_ms, NULL, NULL);
    CHECK(!(policy && again_ms));
    *granted = authz_check(policy, user, "read", "/");
    authz_free(policy);
    return again_ms;
}

/* A file of one KiB that lets `user` read. */
static void write_kib(const char *path, const char *user)
{
    char text[1025] = {0};
    int length = snprintf(text, sizeof text, "[/]\n%s = r\n", user);
    memset(text + length, '\n', 1024 - (size_t)length);
    write_file(path, text);
}

TEST(a_poll_puts_off_an_edit_in_place_and_then_gives_it)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    write_file("authz", "[/]\nbob = r\n");
    bool granted;
    uint32_t again_ms = poll_once(reloader, 0, "ann", &granted);
    CHECK(again_ms > 0 && again_ms <= 15 && !granted);
    usleep(again_ms * 1000);
    CHECK(poll_once(reloader, again_ms, "bob", &granted) == 0 && granted);
    CHECK(!authz_reloader_poll(reloader, 0, NULL, NULL, NULL));
    authz_reloader_free(reloader);
}

TEST(a_cache_can_be_polled)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("authz", "[/]\nann = r\n");
    authz_file file = {.name = "authz"};
    uint32_t again_ms;
    bool changed;
    CHECK(!authz_cache_poll(cache, &file, NULL, AUTHZ_FORMAT_SVN, NULL, 0, &again_ms, &changed, NULL));
    CHECK(again_ms > 0 && !changed);
    usleep(again_ms * 1000);
    authz_policy *policy =
        authz_cache_poll(cache, &file, NULL, AUTHZ_FORMAT_SVN, NULL, 15, &again_ms, &changed, NULL);
    CHECK(again_ms == 0 && changed && authz_check(policy, "ann", "read", "/"));
    authz_free(policy);
    authz_cache_free(cache);
}

TEST(a_file_that_was_renamed_or_linked_into_place_needs_no_wait)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    write_kib("renamed", "bob");
    write_kib("linked", "eve");
    usleep(20 * 1000); /* a tick of the file system's clock */
    bool granted;
    CHECK(rename("renamed", "authz") == 0);
    CHECK(poll_once(reloader, 0, "bob", &granted) == 0 && granted);
    CHECK(symlink("linked", "link") == 0 && rename("link", "authz") == 0);
    CHECK(poll_once(reloader, 0, "eve", &granted) == 0 && granted);
    authz_reloader_free(reloader);
}

TEST(a_file_that_is_made_anew_is_not_taken_for_a_renamed_one)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    for (int keeps_backup = 0; keeps_backup < 2; keeps_backup++) {
        CHECK(may_read(reloader, "ann"));
        CHECK((keeps_backup ? rename("authz", "authz~") : unlink("authz")) == 0);
        write_file("authz", "[/]\n* = r\n");
        bool granted;
        CHECK(poll_once(reloader, 0, "eve", &granted) > 0 && !granted);
        write_file("authz", "[/]\nann = r\n");
    }
    authz_reloader_free(reloader);
}

TEST(a_touched_file_is_served_with_no_wait)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    for (int round = 0; round < 5; round++) {
        bool granted;
        CHECK(utimensat(AT_FDCWD, "authz", NULL, 0) == 0);
        CHECK(poll_once(reloader, 0, "ann", &granted) == 0 && granted);
    }
    authz_reloader_free(reloader);
}

TEST(a_request_that_has_waited_a_second_is_denied_with_a_reason)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    write_file("authz", "[/]\nbob = r\n");
    uint32_t again_ms;
    bool changed;
    authz_error *error = NULL;
    CHECK(!authz_reloader_poll(reloader, 1000, &again_ms, &changed, &error));
    CHECK(again_ms == 0 && changed && contains(authz_error_text(error), "keeps changing"));
    authz_error_free(error);
    usleep(20 * 1000);
    CHECK(may_read(reloader, "bob"));
    authz_reloader_free(reloader);
}

static void *swap_folders(void *stop)
{
    for (int turn = 0; !atomic_load((atomic_bool *)stop); turn++) {
        CHECK(symlink(turn % 2 ? "a" : "b", "next") == 0 && rename("next", "live") == 0);
        usleep(50);
    }
    return NULL;
}

TEST(rules_never_meet_the_groups_of_another_folder)
{
    REQUIRE(mkdir("a", 0700) == 0 && mkdir("b", 0700) == 0 && symlink("a", "live") == 0);
    write_file("a/authz", "[/]\n@one = r\n");
    write_file("a/groups", "[groups]\none = ann\ntwo = eve\n");
    write_file("b/authz", "[/]\n@two = r\n");
    write_file("b/groups", "[groups]\none = eve\ntwo = ann\n");
    /* As Kubernetes mounts them: each file is a link through the one that is swapped. */
    REQUIRE(symlink("live/groups", "groups") == 0);
    const authz_options *options = OPTIONS(.groups_file = "groups");
    authz_reloader *reloader = authz_reloader_new("live/authz", AUTHZ_FORMAT_SVN, options, NULL);
    atomic_bool stop = false;
    pthread_t swapper;
    REQUIRE(pthread_create(&swapper, NULL, swap_folders, &stop) == 0);
    int served = 0, leaks = 0;
    for (int round = 0; round < 2000; round++) {
        uint32_t again_ms;
        authz_policy *policy = round % 2 ? authz_reloader_poll(reloader, 0, &again_ms, NULL, NULL)
                                         : authz_load_with("live/authz", AUTHZ_FORMAT_SVN, options, NULL);
        served += authz_check(policy, "ann", "read", "/");
        leaks += authz_check(policy, "eve", "read", "/");
        authz_free(policy);
    }
    atomic_store(&stop, true);
    pthread_join(swapper, NULL);
    CHECK(leaks == 0 && served >= 1000);
    CHECK(may_read(reloader, "ann"));
    authz_reloader_free(reloader);
}

TEST(the_files_of_a_chain_come_from_one_folder)
{
    REQUIRE(mkdir("a", 0700) == 0 && mkdir("b", 0700) == 0 && symlink("a", "live") == 0);
    write_file("a/authz", "[*]\nann = WIKI_VIEW\neve =\n");
    write_file("a/rows", "eve,WIKI_VIEW\n");
    write_file("b/authz", "[*]\nann = WIKI_VIEW\n");
    write_file("b/rows", "bob,WIKI_VIEW\n");
    write_file("trac.ini", "[trac]\npermission_policies = NativeAuthzPolicy, DefaultPermissionPolicy\n"
                           "[authz_policy]\nauthz_file = live/authz\n");
    const authz_options *options = OPTIONS(.permissions_file = "live/rows");
    atomic_bool stop = false;
    pthread_t swapper;
    REQUIRE(pthread_create(&swapper, NULL, swap_folders, &stop) == 0);
    int served = 0, leaks = 0;
    for (int round = 0; round < 300; round++) {
        authz_policy *policy = authz_load_with("trac.ini", AUTHZ_FORMAT_TRAC_INI, options, NULL);
        served += authz_check(policy, "ann", "WIKI_VIEW", "wiki:A");
        leaks += authz_check(policy, "eve", "WIKI_VIEW", "wiki:A");
        authz_free(policy);
    }
    atomic_store(&stop, true);
    pthread_join(swapper, NULL);
    CHECK(leaks == 0 && served > 0);
}
