/* Marks the library's public symbols. The CMake target defines TVAR_SHARED for a shared library. */
#ifndef TVAR_EXPORT_H
#define TVAR_EXPORT_H

#if !defined(TVAR_SHARED)
#define TVAR_API
#elif !defined(_WIN32)
#define TVAR_API __attribute__((visibility("default")))
#elif defined(TVAR_BUILDING)
#define TVAR_API __declspec(dllexport)
#else
#define TVAR_API __declspec(dllimport)
#endif

#endif
