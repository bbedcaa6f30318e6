#include "coordinator/live/journal.hpp"

#include <fstream>

#include "agent/transport/keys.hpp"
#include "coordinator/results/folder.hpp"

namespace entrain::live {

Journal::Journal(const std::filesystem::path& folder)
    : temporary_(folder.empty()),
      path_(temporary_ ? std::filesystem::temp_directory_path() / ("entrain-" + transport::random_token())
                       : folder / results::kJournalName),
      file_(path_) {}

Journal::~Journal() {
  std::error_code ignored;
  if (temporary_) std::filesystem::remove(path_, ignored);
}

void Journal::append(const control::JournalEntry& entry) {
  const std::string bytes = entry.SerializeAsString();
  file_.write(transport::big_endian(bytes.size(), 4) + bytes);
  file_.flush();
}

void read_journal(const std::filesystem::path& path,
                  const std::function<void(const control::JournalEntry&)>& take) {
  const std::uintmax_t size = std::filesystem::file_size(path);
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
  control::JournalEntry entry;
  std::string bytes;
  for (std::string header(4, '\0'); file.read(header.data(), std::ssize(header));) {
    const std::uint64_t length = transport::from_big_endian(header);
    if (length > size) return;
    bytes.resize(length);
    if (!file.read(bytes.data(), std::ssize(bytes)) || !entry.ParseFromString(bytes)) return;
    take(entry);
  }
}

}  // namespace entrain::live
