#include "agent/firmware/library.hpp"

#include <link.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>

// The linker defines this as the header of the program, or module, that it is making.
extern "C" const ElfW(Ehdr) __ehdr_start;

namespace entrain {
namespace {

using ElfHeader = ElfW(Ehdr);
using ElfSegment = ElfW(Phdr);
using ElfSection = ElfW(Shdr);
using ElfSymbol = ElfW(Sym);
using ElfTag = ElfW(Dyn);

constexpr const char* kDamaged = "it is cut short or damaged";
constexpr const char* kNotShared =
    "it is not a shared library for Linux; build one with: cc -shared -fPIC -I PREFIX/include node.c -o "
    "node.so";

// These keep a state inside the C library, which all agents would share.
constexpr auto kSharedState = std::to_array<std::string_view>(
    {"strtok", "drand48", "lrand48", "mrand48", "srand48", "seed48", "initstate", "setstate", "atexit"});
// These read or wait for the host's time, or leave the agent's one thread.
constexpr auto kHostServices = std::to_array<std::string_view>(
    {"time", "clock", "clock_gettime", "gettimeofday", "timespec_get", "sleep", "usleep", "nanosleep",
     "clock_nanosleep", "pause", "alarm", "setitimer", "signal", "sigaction", "fork", "pthread_create",
     "thrd_create"});
// A library of the user's own would have statics that are not swapped.
constexpr auto kSystemLibraries =
    std::to_array<std::string_view>({"libc.so", "libm.so", "libgcc_s.so", "libstdc++.so", "ld-linux"});

[[noreturn]] void refuse_library(const std::string& reason) {
  throw std::invalid_argument(reason);
}

// Reads the tables of an ELF file, and checks that each lies within the file.
class ElfFile {
 public:
  template <class Entry>
  struct Placed : Entry {
    std::size_t offset;  // in the file

    // Writes the entry, as it is now, to its place in a copy of the file.
    void write_to(std::string& copy) const {
      std::memcpy(&copy[offset], static_cast<const Entry*>(this), sizeof(Entry));
    }
  };
  struct Symbol : Placed<ElfSymbol> {
    std::string_view name;
  };

  explicit ElfFile(std::string_view bytes)
      : bytes_(bytes), header_(table<ElfHeader>(0, sizeof(ElfHeader)).front()) {}

  [[nodiscard]] std::string_view part(std::size_t offset, std::size_t size) const {
    if (offset > bytes_.size() || size > bytes_.size() - offset) refuse_library(kDamaged);
    return bytes_.substr(offset, size);
  }
  [[nodiscard]] std::vector<Placed<ElfSegment>> segments() const {
    return table<ElfSegment>(header_.e_phoff, header_.e_phnum * sizeof(ElfSegment));
  }
  // `type` is SHT_DYNSYM for the symbols that the linker sees, or SHT_SYMTAB for all.
  [[nodiscard]] std::vector<Symbol> symbols(unsigned type) const {
    std::vector<Symbol> found;
    for (const auto& symbol : entries<ElfSymbol>(type)) {
      if (symbol.st_name != 0) found.push_back({symbol, text(type, symbol.st_name)});
    }
    return found;
  }
  [[nodiscard]] std::vector<Placed<ElfTag>> tags() const { return entries<ElfTag>(SHT_DYNAMIC); }
  // Returns a string that the section of that type refers to.
  [[nodiscard]] std::string_view text(unsigned type, std::size_t index) const {
    const std::size_t link = section(type).sh_link;
    const ElfSection strings =
        table<ElfSection>(header_.e_shoff + link * sizeof(ElfSection), sizeof(ElfSection)).front();
    const std::string_view rest = part(strings.sh_offset + index, strings.sh_size - index);
    return rest.substr(0, rest.find('\0'));
  }

 private:
  template <class Entry>
  [[nodiscard]] std::vector<Placed<Entry>> table(std::size_t offset, std::size_t size) const {
    std::vector<Placed<Entry>> rows;
    for (std::string_view rest = part(offset, size); rest.size() >= sizeof(Entry);
         rest.remove_prefix(sizeof(Entry))) {
      Entry entry;
      std::memcpy(&entry, rest.data(), sizeof entry);
      rows.push_back({entry, static_cast<std::size_t>(rest.data() - bytes_.data())});
    }
    return rows;
  }
  // A section that is missing reads as empty.
  [[nodiscard]] ElfSection section(unsigned type) const {
    for (const ElfSection& each : table<ElfSection>(header_.e_shoff, header_.e_shnum * sizeof(ElfSection))) {
      if (each.sh_type == type) return each;
    }
    return {};
  }
  template <class Entry>
  [[nodiscard]] std::vector<Placed<Entry>> entries(unsigned type) const {
    const ElfSection found = section(type);
    return table<Entry>(found.sh_offset, found.sh_size);
  }

  std::string_view bytes_;
  ElfHeader header_;
};

std::string processor_name(unsigned machine, unsigned char elf_class) {
  static const std::map<unsigned, const char*> kNames{
      {EM_386, "x86"},      {EM_X86_64, "x86-64"}, {EM_ARM, "ARM"},       {EM_AARCH64, "AArch64"},
      {EM_RISCV, "RISC-V"}, {EM_AVR, "AVR"},       {EM_MSP430, "MSP430"}, {EM_XTENSA, "Xtensa"}};
  return (kNames.contains(machine) ? kNames.at(machine) : "number " + std::to_string(machine)) +
         (elf_class == ELFCLASS64 ? " (64-bit ELF)" : " (32-bit ELF)");
}

// The fields that this reads lie at the same place in every kind of ELF file.
void check_kind(std::string_view bytes) {
  if (bytes.starts_with("!<arch>"))
    refuse_library(
        "it is a static library; make a shared one with: cc -shared -u firmware_start LIBRARY.a -lm -o "
        "node.so");
  ElfHeader header{};
  std::memcpy(&header, bytes.data(), std::min(bytes.size(), sizeof header));
  if (!bytes.starts_with(ELFMAG)) refuse_library(kNotShared);
  if (bytes.size() < sizeof header) refuse_library(kDamaged);
  const ElfHeader& own = __ehdr_start;
  if (header.e_machine != own.e_machine || header.e_ident[EI_CLASS] != own.e_ident[EI_CLASS]) {
    refuse_library("it is built for the architecture " +
                   processor_name(header.e_machine, header.e_ident[EI_CLASS]) + ", and this machine is " +
                   processor_name(own.e_machine, own.e_ident[EI_CLASS]) +
                   "; compile the same source with this machine's cc");
  }
  if (header.e_type != ET_DYN) refuse_library(kNotShared);
}

void check_thread_locals(const ElfFile& file) {
  const auto segments = file.segments();
  if (std::ranges::count(segments, unsigned{PT_TLS}, &ElfSegment::p_type) == 0) return;
  std::string name;
  for (const unsigned type : {SHT_DYNSYM, SHT_SYMTAB}) {
    for (const ElfFile::Symbol& symbol : file.symbols(type)) {
      if (name.empty() && ELF32_ST_TYPE(symbol.st_info) == STT_TLS)
        name = " '" + std::string(symbol.name) + "'";
    }
  }
  refuse_library("it has the thread-local variable" + name +
                 ", which all agents would share; leave out __thread or _Thread_local");
}

void check_dependencies(const ElfFile& file) {
  for (const ElfTag& tag : file.tags()) {
    if (tag.d_tag != DT_NEEDED) continue;
    const std::string name(file.text(SHT_DYNAMIC, tag.d_un.d_val));
    if (std::ranges::none_of(kSystemLibraries,
                             [&](std::string_view known) { return name.starts_with(known); }))
      refuse_library("it needs " + name +
                     ", whose variables all agents would share; link that code in statically");
  }
}

void check_import(const ElfFile::Symbol& symbol) {
  if (symbol.st_shndx != SHN_UNDEF) return;
  const std::string name(symbol.name);
  if (std::ranges::count(kSharedState, name) > 0)
    refuse_library("it calls " + name + "(), whose hidden state all agents would share");
  if (std::ranges::count(kHostServices, name) > 0) {
    refuse_library("it calls " + name +
                   "(), which a board does not have; firmware has one thread, and takes "
                   "its time from board_ticks() and board_set_timer()");
  }
}

void find_functions(const ElfFile& file, FirmwareLibrary::Layout& layout) {
  const std::vector<ElfFile::Symbol> symbols = file.symbols(SHT_DYNSYM);
  std::string missing;
  const auto find = [&](const std::string& name) -> std::uintptr_t {
    const auto found = std::ranges::find(symbols, name, &ElfFile::Symbol::name);
    if (found != symbols.end() && found->st_shndx != SHN_UNDEF) return found->st_value;
    missing += (missing.empty() ? "" : ", ") + name + "()";
    return 0;
  };
  layout.start = find("firmware_start");
  layout.timer = find("firmware_timer");
  layout.receive = find("firmware_receive");
  layout.time = find("firmware_time");
  if (!missing.empty())
    refuse_library("it does not define " + missing +
                   "; include <entrain/firmware.h>, and define all four functions");
}

// The dynamic linker protects the start of a writable segment once it has filled that in.
void find_memory(const ElfFile& file, FirmwareLibrary::Layout& layout) {
  const auto segments = file.segments();
  std::uintptr_t protected_until = 0;
  for (const ElfSegment& segment : segments) {
    if (segment.p_type == PT_GNU_RELRO) protected_until = segment.p_vaddr + segment.p_memsz;
  }
  for (const ElfSegment& segment : segments) {
    if (segment.p_type != PT_LOAD) continue;
    // The dynamic linker would crash on a segment that the file does not hold whole.
    static_cast<void>(file.part(segment.p_offset, segment.p_filesz));
    const std::uintptr_t first = std::max<std::uintptr_t>(segment.p_vaddr, protected_until);
    const std::uintptr_t end = segment.p_vaddr + segment.p_memsz;
    layout.size = std::max<std::size_t>(layout.size, end);
    if ((segment.p_flags & PF_W) != 0 && first < end) layout.statics.push_back({first, end - first});
  }
  for (const ElfTag& tag : file.tags()) {
    if (tag.d_tag == DT_INIT_ARRAY) layout.constructors.address = tag.d_un.d_ptr;
    if (tag.d_tag == DT_INIT_ARRAYSZ) layout.constructors.size = tag.d_un.d_val;
  }
}

}  // namespace

FirmwareLibrary::FirmwareLibrary(std::string bytes) : bytes_(std::move(bytes)) {
  check_kind(bytes_);
  const ElfFile file(bytes_);
  find_memory(file, layout_);
  check_thread_locals(file);
  check_dependencies(file);
  std::ranges::for_each(file.symbols(SHT_DYNSYM), check_import);
  find_functions(file, layout_);
  if (static_bytes() > kLargestStatics) {
    refuse_library("its variables take " + std::to_string(static_bytes()) + " bytes, and the limit is " +
                   std::to_string(kLargestStatics));
  }
}

std::size_t FirmwareLibrary::static_bytes() const {
  std::size_t sum = 0;
  for (const Span& span : layout_.statics) sum += span.size;
  return sum;
}

std::string FirmwareLibrary::edited(const Supplied& supplied) const {
  const ElfFile file(bytes_);
  std::string copy = bytes_;
  for (ElfFile::Symbol& symbol : file.symbols(SHT_DYNSYM)) {
    const auto found = supplied.find(symbol.name);
    if (symbol.st_shndx == SHN_UNDEF) {
      if (found == supplied.end()) continue;
      symbol.st_shndx = SHN_ABS;
      symbol.st_value = found->second;
    } else if (found != supplied.end() && symbol.name.starts_with("board_")) {
      refuse_library("it defines " + std::string(symbol.name) +
                     "() itself; leave the board's port out, since Entrain is the board");
    }
    symbol.st_info = ELF32_ST_INFO(STB_LOCAL, ELF32_ST_TYPE(symbol.st_info));
    symbol.write_to(copy);
  }
  for (auto& tag : file.tags()) {
    if (tag.d_tag == DT_INIT_ARRAYSZ || tag.d_tag == DT_FINI_ARRAYSZ) tag.d_un.d_val = 0;
    // A copy that stayed loaded would be taken for the next one whose file gets the same descriptor.
    if (tag.d_tag == DT_FLAGS_1) tag.d_un.d_val &= ~decltype(tag.d_un.d_val){DF_1_NODELETE};
    tag.write_to(copy);
  }
  for (auto& segment : file.segments()) {
    if (segment.p_type != PT_LOAD || segment.p_vaddr + segment.p_memsz != layout_.size) continue;
    segment.p_memsz += kSpareBytes;
    segment.write_to(copy);
  }
  return copy;
}

}  // namespace entrain
