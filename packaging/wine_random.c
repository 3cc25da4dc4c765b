/* Wine 8 lacks bcryptprimitives.dll, from which Rust takes random numbers. Windows has it, so this is for tests alone. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T length) { return RtlGenRandom(bytes, (ULONG)length); }
