#include "agent/firmware/loaded_library.hpp"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <stdexcept>

namespace entrain::firmware {

// The linker tells libraries apart by their paths, so the file stays open for as long as the copy is loaded.
// The path holds the process's id, and not `self`, so that a debugger can read the symbols.
LoadedLibrary::LoadedLibrary(std::shared_ptr<const FirmwareLibrary> library,
                             const FirmwareLibrary::Supplied& supplied)
    : library_(std::move(library)), statics_at_boot_(library_->static_bytes()) {
  const std::string bytes = library_->edited(supplied);
  file_ = ::memfd_create("firmware", MFD_CLOEXEC);
  const bool written = file_ >= 0 && ::write(file_, bytes.data(), bytes.size()) == std::ssize(bytes);
  std::string reason = written ? "" : std::strerror(errno);
  if (written) {
    std::error_code unreadable;
    const std::string path = "/proc/" + std::filesystem::read_symlink("/proc/self", unreadable).string() +
                             "/fd/" + std::to_string(file_);
    handle_ = ::dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (handle_ == nullptr) reason = ::dlerror();
    if (reason.starts_with(path + ": ")) reason.erase(0, path.size() + 2);
  }
  if (handle_ == nullptr) {
    ::close(file_);
    throw std::invalid_argument("it cannot be loaded: " + reason);
  }
  const link_map* map = nullptr;
  ::dlinfo(handle_, RTLD_DI_LINKMAP, &map);
  base_ = reinterpret_cast<char*>(map->l_addr);  // NOLINT(performance-no-int-to-ptr): it is given as a number
  copy_out(statics_at_boot_);
  // An overrun of the variables now faults in the spare bytes that follow them.
  const auto page = static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  const std::size_t used_pages = (library_->layout().size + page - 1) / page;
  ::mprotect(base_ + used_pages * page, FirmwareLibrary::kSpareBytes, PROT_NONE);
}

LoadedLibrary::~LoadedLibrary() {
  ::dlclose(handle_);
  ::close(file_);
}

std::span<const LoadedLibrary::Function> LoadedLibrary::constructors() const {
  const auto& [address, size] = library_->layout().constructors;
  return {reinterpret_cast<const Function*>(base_ + address), size / sizeof(Function)};
}

void LoadedLibrary::copy_in(const Statics& statics) const {
  const char* next = statics.data();
  for (const auto& [address, size] : library_->layout().statics) {
    std::memcpy(base_ + address, next, size);
    next += size;
  }
}

void LoadedLibrary::copy_out(Statics& statics) const {
  char* next = statics.data();
  for (const auto& [address, size] : library_->layout().statics) {
    std::memcpy(next, base_ + address, size);
    next += size;
  }
}

}  // namespace entrain::firmware
