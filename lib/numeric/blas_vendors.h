/*
 * Functions that only some BLAS libraries have. The references are weak, so each is NULL where the
 * user has swapped in another BLAS. Unlike dlsym(), they also work in a static link.
 */
#ifndef SS_NUMERIC_BLAS_VENDORS_H
#define SS_NUMERIC_BLAS_VENDORS_H

#define SS_IF_LINKED(name) __asm__(#name) __attribute__((weak, visibility("default")))

int ss_openblas_get_threads(void) SS_IF_LINKED(openblas_get_num_threads);
void ss_openblas_set_threads(int count) SS_IF_LINKED(openblas_set_num_threads);
void *ss_openblas_take_buffer(int position) SS_IF_LINKED(blas_memory_alloc);
void ss_openblas_return_buffer(void *buffer) SS_IF_LINKED(blas_memory_free);
/* Never called: every threaded build has it, and the serial one does not. */
int ss_openblas_start_threads(void) SS_IF_LINKED(blas_thread_init);

/* A static link leaves these two out. */
char *ss_openblas_config(void) SS_IF_LINKED(openblas_get_config);
int ss_openblas_threading(void) SS_IF_LINKED(openblas_get_parallel);
enum { SS_OPENBLAS_OPENMP = 2 };

int ss_flexiblas_get_threads(void) SS_IF_LINKED(flexiblas_get_num_threads);
void ss_flexiblas_set_threads(int count) SS_IF_LINKED(flexiblas_set_num_threads);

/* Returns the thread's former setting. The lower-case symbol is Fortran's, and takes a pointer. */
int ss_mkl_set_own_threads(int count) SS_IF_LINKED(MKL_Set_Num_Threads_Local);

int ss_openmp_get_threads(void) SS_IF_LINKED(omp_get_max_threads);
void ss_openmp_set_threads(int count) SS_IF_LINKED(omp_set_num_threads);

#endif
