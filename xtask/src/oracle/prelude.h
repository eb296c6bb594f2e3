int __VERIFIER_nondet_int(void); unsigned __VERIFIER_nondet_uint(void); _Bool __VERIFIER_nondet_bool(void);
signed char __VERIFIER_nondet_char(void); unsigned char __VERIFIER_nondet_uchar(void);
short __VERIFIER_nondet_short(void); unsigned short __VERIFIER_nondet_ushort(void);
long __VERIFIER_nondet_long(void); unsigned long __VERIFIER_nondet_ulong(void);
void __VERIFIER_assume(int); void assert(int); void output(long); void enter_critical(void); void leave_critical(void);
void subscribe(void (*)(void)); void share(void *, unsigned long); void poll_events(void);
void *malloc(unsigned long); void *calloc(unsigned long, unsigned long); void *memset(void *, int, unsigned long);
void *memcpy(void *, const void *, unsigned long); void *memmove(void *, const void *, unsigned long);
