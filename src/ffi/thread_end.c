/* The part of thread_end.rs that needs setjmp. glibc ends a thread by unwinding its stack up to
 * each registered buffer in turn. These are the calls that pthread_cleanup_push and _pop stand for,
 * taken apart so that Rust's frames can be left between the stop and the going on. */

/* With it, pthread.h hides those calls. */
#undef __EXCEPTIONS

#include <pthread.h>
#include <stdbool.h>

#ifdef __GLIBC__
#if __GLIBC_PREREQ(2, 33)
#define SET_JUMP(buffer) __sigsetjmp_cancel((buffer).__cancel_jmp_buf, 0)
#else
#define SET_JUMP(buffer) __sigsetjmp((struct __jmp_buf_tag *)(void *)&(buffer), 0)
#endif
#endif

/* Calls `run`, and returns true if the thread began to end in it. */
bool authz_thread_stop_end(void (*run)(void *), void *argument)
{
#ifdef __GLIBC__
    __pthread_unwind_buf_t buffer;
    if (SET_JUMP(buffer)) {
        __pthread_unregister_cancel(&buffer);
        return true;
    }
    __pthread_register_cancel(&buffer);
    run(argument);
    __pthread_unregister_cancel(&buffer);
#else
    run(argument);
#endif
    return false;
}

/* Goes on ending the thread, with the result that it was given. */
_Noreturn void authz_thread_resume_end(void)
{
#ifdef __GLIBC__
    /* Registering a buffer links it to the next one up the stack. */
    __pthread_unwind_buf_t buffer;
    __pthread_register_cancel(&buffer);
    __pthread_unregister_cancel(&buffer);
    __pthread_unwind_next(&buffer);
#else
    pthread_exit(PTHREAD_CANCELED);
#endif
}

/* Returns whether cancellation was allowed before. */
bool authz_thread_allow_cancel(bool is_allowed)
{
    int before;
    pthread_setcancelstate(is_allowed ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE, &before);
    return before == PTHREAD_CANCEL_ENABLE;
}
