/* The memory of QEMU's board mps2-an386, for replay.c. */
MEMORY {
  flash : ORIGIN = 0, LENGTH = 256K
  ram : ORIGIN = 0x20000000, LENGTH = 64K
}
ENTRY(reset)
journal = ORIGIN(flash) + LENGTH(flash);
stack_top = ORIGIN(ram) + LENGTH(ram);
stack_bottom = stack_top - 16K;

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata*) } > flash
  .ARM.exidx : { *(.ARM.exidx*) } > flash
  .init_array : { KEEP(*(.init_array*)) } > flash
  .data : ALIGN(8) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > ram AT > flash
  .bss : { *(.bss* COMMON) . = ALIGN(8); bss_end = .; } > ram
}
data_in_flash = LOADADDR(.data);
ASSERT(SIZEOF(.init_array) == 0, "a port need not run constructors, so the library must have none")
