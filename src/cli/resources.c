/* OpenBLAS and OpenMP end or stall the process if they cannot have a thread or its memory, and
 * OpenMP's exit status is the one that means "unsafe". So the command works on one thread where
 * more would not fit, and ends with the status of a limit if they fail all the same. */
#include "cli/cli.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef _OPENMP
#include <omp.h>
#endif

static const size_t BLAS_BUFFER = 129 << 20; /* what OpenBLAS maps for each thread */
static const size_t ROOM_A_CORE = 512 << 20; /* so that threads take under a third of a cap */

static cpu_set_t cores;
static bool confined, started, finished;

static rlim_t soft_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

rlim_t cli_memory_cap(void)
{
    const rlim_t addresses = soft_limit(RLIMIT_AS), data = soft_limit(RLIMIT_DATA);
    return addresses < data ? addresses : data;
}

static void *pass_gate(void *gate)
{
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* Tries those of both libraries at once. */
static bool threads_start(int core_count)
{
    pthread_t thread[2 * CPU_SETSIZE];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    const int wanted = 2 * (core_count - 1);
    int count = 0;
    pthread_mutex_lock(&gate);
    while (count < wanted && pthread_create(&thread[count], NULL, pass_gate, &gate) == 0)
        count++;
    pthread_mutex_unlock(&gate);
    for (int k = 0; k < count; k++)
        pthread_join(thread[k], NULL);
    return count == wanted;
}

static bool asks_for_one_thread(char *const environment[])
{
    while (*environment && strcmp(*environment, "OMP_NUM_THREADS=1") != 0)
        environment++;
    return *environment;
}

/* OpenBLAS starts a thread for each core as it is loaded, when it is too early to set a variable in
 * the environment. So until main starts, the process has one core. */
static void confine_if_needed(__attribute__((unused)) int argc,
                              __attribute__((unused)) char *argv[], char *environment[])
{
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        return;
    const int count = CPU_COUNT(&cores);
    if (cli_memory_cap() / (rlim_t)count >= ROOM_A_CORE &&
        (asks_for_one_thread(environment) || threads_start(count)))
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    confined = sched_setaffinity(0, sizeof one, &one) == 0;
}

__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(
    int, char *[], char *[]) = confine_if_needed;

static _Noreturn void abandon(const char *cause)
{
    cli_erase_progress();
    fprintf(stderr, "daex: error: %s\n", cause);
    _exit(EXIT_BAD_INPUT);
}

static void check_exit(void)
{
    if (!finished)
        abandon("a library ended the run, as OpenMP does if it cannot start a thread\n"
                "hint: set OMP_NUM_THREADS=1");
}

void cli_guard_resources(void)
{
    started = true;
    atexit(check_exit);
    if (!confined)
        return;
    sched_setaffinity(0, sizeof cores, &cores);
#ifdef _OPENMP
    omp_set_num_threads(1);
#endif
}

void cli_allow_exit(void)
{
    finished = true;
}

/* Stands before OpenBLAS's function of this name, which tries for ever to map a thread's buffer.
 * Built on OpenMP, it also sets buffers aside as it is loaded. It does without them until they are
 * needed, so a command that does no dense algebra is spared their addresses. */
DAEX_API void *blas_memory_alloc(int position);

void *blas_memory_alloc(int position)
{
    static _Thread_local void *(*allocate)(int);
    if (gettid() == getpid() && !started)
        return NULL;
    if (!allocate) {
        void *const found = dlsym(RTLD_NEXT, "blas_memory_alloc");
        memcpy(&allocate, &found, sizeof allocate);
        void *const room =
            mmap(NULL, BLAS_BUFFER, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (room == MAP_FAILED)
            abandon("out of memory\nhint: OpenBLAS needs 128 MB of addresses; raise ulimit -v");
        munmap(room, BLAS_BUFFER);
    }
    return allocate(position);
}
