#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "daemon/cli/shell/completer.hpp"

struct editline;
struct historyW;

namespace weir::cli {

/// Reads lines from the terminal on standard input, with libedit. Text is UTF-8, whatever the
/// locale. There can be only one, and it sets the process's LC_CTYPE.
class LineEditor {
 public:
  /// Given the line before and after the cursor.
  using Complete = std::function<Completion(std::string_view, std::string_view)>;

  enum class Outcome : std::uint8_t { Entered, Cancelled, Ended };

  explicit LineEditor(Complete complete);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;
  ~LineEditor() = default;

  /// If one is entered, `line` gets it, with its newline.
  Outcome read(std::string_view prompt, std::string& line);
  /// Adds to what the arrow keys and Ctrl-R recall.
  void remember(std::string_view text);

 private:
  static LineEditor& owner_of(editline* editor);
  void bind_keys();
  unsigned char on_tab();
  void list(const std::vector<std::string>& choices) const;

  Complete complete_;
  std::FILE* screen_;
  std::unique_ptr<historyW, void (*)(historyW*)> history_;
  std::unique_ptr<editline, void (*)(editline*)> editor_;
  std::wstring prompt_;
  bool is_cancelled_ = false;
};

}  // namespace weir::cli
