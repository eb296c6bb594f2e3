/* What a Kconfig tool writes for the defaults. */
#define CONFIG_RX_SIZE 64
#define CONFIG_RX_SHIFT 2
