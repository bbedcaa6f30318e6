// Files that are written whole or report why not. Every failure throws std::system_error, naming the file.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace entrain::results {

class OutputFile {
 public:
  enum class Mode { replace, append };
  explicit OutputFile(std::filesystem::path path, Mode mode = Mode::replace);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  // Drops what is still buffered: call close().
  ~OutputFile();

  // Buffers reach the disk between calls, so a killed process leaves whole rows.
  void write(std::string_view text);
  void flush();
  void close();

 private:
  [[noreturn]] void fail(int error) const;

  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;
};

// A name under which `path` can be written before it is renamed. No file of the user's has it.
std::filesystem::path draft_of(const std::filesystem::path& path);

// Readers see the old contents or the new, never a part.
void replace_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace entrain::results
