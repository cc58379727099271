/* The LM3S6965 that QEMU emulates. The top half of its RAM is a heap. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM   : ORIGIN = 0x20000000, LENGTH = 32K
  HEAP  : ORIGIN = 0x20008000, LENGTH = 32K
}

_heap_start = ORIGIN(HEAP);
_heap_end = ORIGIN(HEAP) + LENGTH(HEAP);
