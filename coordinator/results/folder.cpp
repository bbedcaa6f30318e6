#include "coordinator/results/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <ctime>
#include <utility>

#include "coordinator/input/error.hpp"

namespace entrain::results {
namespace {

namespace fs = std::filesystem;

bool make_folder(const fs::path& path) {
  std::error_code error;
  const bool made = fs::create_directories(path, error);
  if (error == std::errc::no_space_on_device) throw std::system_error(error, "cannot make " + path.string());
  if (error)
    throw InputError(path.string(), 0,
                     "cannot make this folder: " + error.message() + "; choose another with --out");
  return made;
}

fs::path fresh_folder(const std::string& label) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "-%Y%m%d-%H%M%S", localtime_r(&now, &local));
  for (int attempt = 1;; ++attempt) {
    fs::path path =
        fs::path("results") / (label + stamp.data() + (attempt > 1 ? "-" + std::to_string(attempt) : ""));
    if (make_folder(path)) return path;
  }
}

}  // namespace

Folder::Folder(fs::path path)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ < 0)
    throw InputError(path_.string(), 0, std::string("cannot open this folder: ") + std::strerror(errno));
}

Folder::Folder(Folder&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

Folder::~Folder() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::optional<Folder> Folder::reopen(const fs::path& path) {
  Folder folder(path);
  // Some network file systems have no locks; that is no reason to refuse them.
  if (::flock(folder.descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return std::nullopt;
  return folder;
}

Folder Folder::create(const fs::path& path, const std::string& label, bool force, Claim claim) {
  if (!path.empty()) make_folder(path);
  std::optional<Folder> folder = reopen(path.empty() ? fresh_folder(label) : path);
  if (!folder)
    throw InputError(path.string(), 0, "another run is writing to this folder; choose another with --out");
  if (!fs::is_empty(folder->path())) {
    if (!force)
      throw InputError(path.string(), 0,
                       "this folder has files in it; choose another with --out, or add --force");
    claim.files = make_way(folder->path(), claim, Earlier::removed);
  }
  write_files(folder->path(), claim.files);
  return std::move(*folder);
}

}  // namespace entrain::results
