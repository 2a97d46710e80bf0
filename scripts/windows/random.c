// Wine 8 lacks bcryptprimitives.dll, without which a Rust program does not start. This is the one function of it that
// Rust calls, made from the older generator that Wine does have. Windows itself needs none of this.
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T len) {
    return RtlGenRandom(bytes, (ULONG)len);
}
