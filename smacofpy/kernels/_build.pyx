"""How the kernels were built, for `show_config`."""

cdef extern from *:
    """
    #define SMACOF_QUOTED(text) #text
    #define SMACOF_TEXT(number) SMACOF_QUOTED(number)
    #if defined(__clang__)
    #define SMACOF_COMPILER "clang " __clang_version__
    #elif defined(__GNUC__)
    #define SMACOF_COMPILER "GCC " __VERSION__
    #elif defined(_MSC_VER)
    #define SMACOF_COMPILER "MSVC " SMACOF_TEXT(_MSC_VER)
    #else
    #define SMACOF_COMPILER "unknown"
    #endif
    #ifndef SMACOF_OPENMP_DECLINED
    #define SMACOF_OPENMP_DECLINED 0
    #endif
    """
    const char* SMACOF_COMPILER
    bint SMACOF_OPENMP_DECLINED

COMPILER = SMACOF_COMPILER.decode("utf-8", "replace").strip()
OPENMP_DECLINED = SMACOF_OPENMP_DECLINED
