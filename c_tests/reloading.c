/* An edit is in force for the next request. */
#include "harness.h"

#include <fcntl.h>
#include <pthread.h>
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
