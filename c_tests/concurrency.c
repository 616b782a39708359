/* Threads and fork, while the file is being reloaded. */
#include "harness.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>

enum { READERS = 4, EDITS = 12, CHILD_DEADLOCK_SECONDS = 30 };

/* Each version lets exactly one of the two read, so a mixture of versions shows. */
static const struct {
    const char *text, *user;
} versions[] = {{"[/]\nann = r\n", "ann"}, {"[/]\nbob = r\n", "bob"}};

/* Threads that ask one reloader until they are stopped. */
typedef struct {
    authz_reloader *reloader;
    pthread_t threads[READERS];
    atomic_bool stop;
    atomic_int changes;
} readers;

static void read_once(readers *r)
{
    bool changed;
    authz_policy *policy = authz_reloader_current(r->reloader, &changed, NULL);
    r->changes += changed;
    CHECK(authz_check(policy, "ann", "read", "/") != authz_check(policy, "bob", "read", "/"));
    authz_free(policy);
}

static void *keep_reading(void *shared)
{
    readers *r = shared;
    do {
        read_once(r);
        usleep(100);
    } while (!r->stop);
    return NULL;
}

static void start_readers(readers *r)
{
    r->reloader = watch(NULL, versions[0].text);
    for (int i = 0; i < READERS; i++)
        CHECK(pthread_create(&r->threads[i], NULL, keep_reading, r) == 0);
}

static void stop_readers(readers *r)
{
    r->stop = true;
    for (int i = 0; i < READERS; i++)
        CHECK(pthread_join(r->threads[i], NULL) == 0);
    authz_reloader_free(r->reloader);
}

/* Forks, and says whether the reloader lets `user` read in the child. */
static bool may_read_in_child(const authz_reloader *reloader, const char *user)
{
    pid_t child = fork();
    if (child == 0) {
        alarm(CHILD_DEADLOCK_SECONDS);
        /* On exit, valgrind would count what the parent's other threads held as leaked. */
        const char *verdict = may_read(reloader, user) ? "true" : "false";
        execlp(verdict, verdict, (char *)NULL);
        _exit(127);
    }
    int status = -1;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) <= 1);
    return status == 0;
}

TEST(threads_see_whole_policies_and_never_a_stale_one)
{
    readers r = {0};
    start_readers(&r);
    for (int edit = 1; edit <= EDITS; edit++) {
        replace_file("authz", versions[edit % 2].text);
        CHECK(may_read(r.reloader, versions[edit % 2].user));
    }
    stop_readers(&r);
}

TEST(exactly_one_thread_is_told_of_each_load)
{
    readers r = {0};
    start_readers(&r);
    read_once(&r);
    for (int edit = 1; edit <= EDITS; edit++) {
        replace_file("authz", versions[edit % 2].text);
        read_once(&r);
    }
    stop_readers(&r);
    CHECK(r.changes == 1 + EDITS);
}

TEST(a_forked_child_keeps_the_policy_and_reloads_by_itself)
{
    authz_reloader *reloader = watch(NULL, "[/]\nann = r\n");
    CHECK(may_read(reloader, "ann"));
    CHECK(may_read_in_child(reloader, "ann"));
    write_file("authz", "[/]\nbob = r\n");
    CHECK(may_read_in_child(reloader, "bob") && !may_read_in_child(reloader, "ann"));
    CHECK(may_read(reloader, "bob"));
    authz_reloader_free(reloader);
}

/* Unlike libc's, the allocator of GCC 12's AddressSanitizer stays locked in the child if another
 * thread was inside it. The plain build runs this test, also under valgrind. */
#ifndef __SANITIZE_ADDRESS__
TEST(a_child_forked_during_a_reload_does_not_wait_for_the_lost_thread)
{
    readers r = {0};
    start_readers(&r);
    for (int edit = 1; edit <= EDITS; edit++) {
        replace_file("authz", versions[edit % 2].text);
        /* Spreads the forks over the 15 ms in which a reader waits for the file to settle. */
        usleep(edit * 1500);
        if (!CHECK(may_read_in_child(r.reloader, versions[edit % 2].user)))
            break;
    }
    stop_readers(&r);
}
#endif
