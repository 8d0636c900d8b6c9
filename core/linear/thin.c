#include "linear/thin.h"

#include <cblas.h>

static void thin_by_blas(const thin_product *p)
{
    cblas_dgemm(CblasColMajor, CblasNoTrans, p->b_transposed ? CblasTrans : CblasNoTrans, (int)p->m,
                (int)p->n, (int)p->k, 1, p->a, (int)p->a_stride, p->b, (int)p->b_stride, p->add,
                p->c, (int)p->c_stride);
}

int thin_kernels(thin_kernel kernels[THIN_MOST_KERNELS])
{
    int count = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) {
        kernels[count++] = thin_avx512;
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        kernels[count++] = thin_avx2;
    }
#endif
    kernels[count++] = thin_by_blas;
    return count;
}

void thin_multiply(const thin_product *p)
{
    thin_kernel kernels[THIN_MOST_KERNELS];
    int count = thin_kernels(kernels);
    /* A few rows leave most lanes of AVX-512 idle, and there OpenBLAS has a way round that. */
    bool narrow = count == THIN_MOST_KERNELS && p->m <= 4 && p->n * p->k >= 1024;
    kernels[narrow ? count - 1 : 0](p);
}
