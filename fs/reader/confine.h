/* Limits what a parser can do if a file takes it over. Each step is left out where the kernel
 * lacks it. */
#pragma once

#include <stdint.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define IS_SANITIZED 1
#elif defined(__has_feature)
#define IS_SANITIZED (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define IS_SANITIZED 0
#endif

/* What all workers inherit: no core files, no new privileges, a limit on memory, few system calls,
 * and no files but the system's libraries, fonts and programs. */
void confine_server(void);

/* Limits processor time, and takes away the system calls that only the server needs. */
void confine_worker(uint32_t seconds);

/* The parts of those two that concern system calls. */
void filter_server_calls(void);
void filter_worker_calls(void);
