#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/builder.hpp"

namespace entrain::topology {

// A place in a file's text that knows its line.
class Scanner {
 public:
  explicit Scanner(const GraphFile& file) : file_(file.name), rest_(file.text) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] std::size_t line() const { return line_; }

  // Moves past `length` bytes, or to the end, and returns them.
  std::string_view advance(std::size_t length) {
    const std::string_view passed = rest_.substr(0, length);
    line_ += static_cast<std::size_t>(std::ranges::count(passed, '\n'));
    rest_.remove_prefix(passed.size());
    return passed;
  }

  // Moves past white space and comments: from # or // to the end of the line, and /* these */.
  void skip_blanks() {
    while (true) {
      advance(rest_.find_first_not_of(" \t\n\f"));
      if (rest_.starts_with("\u00a0")) {
        advance(2);
      } else if (rest_.starts_with('#') || rest_.starts_with("//")) {
        advance(rest_.find('\n'));
      } else if (rest_.starts_with("/*")) {
        const std::size_t end = rest_.find("*/", 2);
        if (end == std::string_view::npos) fail("a comment is not closed; add */");
        advance(end + 2);
      } else {
        return;
      }
    }
  }

  // Skips blanks, and returns whether `mark` comes next.
  bool comes(std::string_view mark) {
    skip_blanks();
    return rest_.starts_with(mark);
  }

  // Moves past `mark` if it comes next.
  bool take(std::string_view mark) {
    if (!comes(mark)) return false;
    advance(mark.size());
    return true;
  }

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(file_, line_, cause); }
  [[noreturn]] void expected(std::string_view what) const {
    const std::string found =
        rest_.empty() ? "the end of the file" : input::excerpt(rest_.substr(0, rest_.find('\n')));
    fail("expected " + std::string(what) + ", found " + found);
  }

 private:
  std::string file_;
  std::string_view rest_;
  std::size_t line_ = 1;
};

}  // namespace entrain::topology
