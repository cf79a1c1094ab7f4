#include "daemon/cli/shell/line_editor.hpp"

#include <algorithm>
#include <clocale>
#include <new>
#include <utility>

#include <fmt/core.h>
#include <histedit.h>
#include <langinfo.h>
#include <termios.h>
#include <unistd.h>

#include "core/base/text.hpp"
#include "daemon/cli/io/interrupt.hpp"
#include "daemon/cli/output/characters.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/cli/shell/history.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kMostChoicesListed = 200;

std::wstring widened(std::string_view utf8) {
  std::wstring wide;
  while (!utf8.empty()) wide += static_cast<wchar_t>(take_character(utf8));
  return wide;
}

std::string narrowed(std::wstring_view wide) {
  std::string utf8;
  for (const wchar_t c : wide) proto::append_utf8(utf8, static_cast<char32_t>(c));
  return utf8;
}

// NOLINTBEGIN(concurrency-mt-unsafe): the shell has one thread.
/// In an ASCII locale libedit drops every other character, and 'café' would quietly become 'caf'.
void choose_locale() {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(::nl_langinfo(CODESET)) == "ANSI_X3.4-1968") {
    std::setlocale(LC_CTYPE, "C.UTF-8");
  }
}
// NOLINTEND(concurrency-mt-unsafe)

/// A signal that came between two of libedit's reads would be missed, and a key cannot be. libedit
/// puts the terminal back as it was when the line ends.
void make_interrupt_a_key() {
  termios modes{};
  if (::tcgetattr(STDIN_FILENO, &modes) != 0 || (modes.c_lflag & ICANON) != 0) return;
  modes.c_cc[VINTR] = _POSIX_VDISABLE;
  ::tcsetattr(STDIN_FILENO, TCSANOW, &modes);
}

}  // namespace

LineEditor::LineEditor(Complete complete)
    : complete_(std::move(complete)),
      screen_(output_terminal().is_present ? stdout : stderr),
      history_(history_winit(), history_wend),
      editor_(nullptr, el_end) {
  choose_locale();
  editor_.reset(el_init("weir", stdin, screen_, stderr));
  if (!editor_ || !history_) throw std::bad_alloc();

  HistEventW event{};
  history_w(history_.get(), &event, H_SETSIZE, static_cast<int>(HistoryFile::kMostEntries));
  history_w(history_.get(), &event, H_SETUNIQUE, 1);
  el_wset(editor_.get(), EL_HIST, history_w, history_.get());
  el_wset(editor_.get(), EL_CLIENTDATA, this);
  el_wset(editor_.get(), EL_SIGNAL, 1);
  el_wset(editor_.get(), EL_PROMPT, +[](EditLine* e) { return owner_of(e).prompt_.data(); });
  el_wset(editor_.get(), EL_EDITOR, L"emacs");
  el_set(editor_.get(), EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor_.get(), EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_source(editor_.get(), nullptr);
  bind_keys();
}

LineEditor& LineEditor::owner_of(EditLine* editor) {
  void* owner = nullptr;
  el_wget(editor, EL_CLIENTDATA, &owner);
  return *static_cast<LineEditor*>(owner);
}

// These come after ~/.editrc, whose choice of vi or emacs keys would undo them.
void LineEditor::bind_keys() {
  const auto on_tab = +[](EditLine* e, wint_t) { return owner_of(e).on_tab(); };
  const auto on_cancel = +[](EditLine* e, wint_t) -> unsigned char {
    owner_of(e).is_cancelled_ = true;
    el_cursor(e, static_cast<int>(el_wline(e)->lastchar - el_wline(e)->cursor));
    el_winsertstr(e, L"^C");
    el_wpush(e, L"\n");
    return CC_REFRESH;
  };
  el_wset(editor_.get(), EL_ADDFN, L"weir-complete", L"Complete the word", on_tab);
  el_wset(editor_.get(), EL_ADDFN, L"weir-cancel", L"Cancel the statement", on_cancel);
  el_set(editor_.get(), EL_BIND, "^I", "weir-complete", nullptr);
  el_set(editor_.get(), EL_BIND, "^C", "weir-cancel", nullptr);
  el_set(editor_.get(), EL_BIND, "-a", "^C", "weir-cancel", nullptr);
}

LineEditor::Outcome LineEditor::read(std::string_view prompt, std::string& line) {
  prompt_ = widened(prompt);
  // Otherwise the terminal would keep its own line editing until just after the prompt is shown.
  el_wset(editor_.get(), EL_PREP_TERM, 1);
  make_interrupt_a_key();
  take_interrupt();
  int size = 0;
  const wchar_t* entered = el_wgets(editor_.get(), &size);
  const bool is_signalled = take_interrupt() && entered == nullptr;
  if (entered == nullptr) std::fputc('\n', screen_);
  std::fflush(screen_);
  if (std::exchange(is_cancelled_, false) || is_signalled) return Outcome::Cancelled;
  if (entered == nullptr) return Outcome::Ended;
  line = narrowed(entered);
  return Outcome::Entered;
}

void LineEditor::remember(std::string_view text) {
  HistEventW event{};
  history_w(history_.get(), &event, H_ENTER, widened(text).c_str());
}

unsigned char LineEditor::on_tab() {
  const LineInfoW& line = *el_wline(editor_.get());
  const std::string before = narrowed({line.buffer, line.cursor});
  // Pasted statements are often indented with tabs.
  if (trim(before).empty()) {
    el_winsertstr(editor_.get(), L"  ");
    return CC_REFRESH;
  }
  Completion completion;
  try {
    completion = complete_(before, narrowed({line.cursor, line.lastchar}));
  } catch (const std::exception&) {
    // It must not unwind through libedit, and the next statement will say what is wrong.
    return CC_ERROR;
  }
  if (completion.replacement != completion.typed) {
    el_deletestr(editor_.get(), static_cast<int>(count_characters(completion.typed)));
    el_winsertstr(editor_.get(), widened(completion.replacement).c_str());
    return CC_REFRESH;
  }
  if (completion.choices.empty()) return CC_ERROR;
  list(completion.choices);
  return CC_REDISPLAY;
}

void LineEditor::list(const std::vector<std::string>& choices) const {
  const Terminal terminal = Terminal::at(::fileno(screen_));
  std::vector<std::string> shown;
  std::size_t width = 0;
  for (std::size_t i = 0; i < std::min(choices.size(), kMostChoicesListed); ++i) {
    width = std::max(width, display_width(shown.emplace_back(terminal.legible(choices[i]))) + 2);
  }
  // The list starts below the whole line, which may wrap on past the cursor.
  const LineInfoW& line = *el_wline(editor_.get());
  const auto row_of = [&](const wchar_t* place) {
    return (prompt_.size() + display_width(narrowed({line.buffer, place}))) / terminal.columns;
  };
  std::string text(row_of(line.lastchar) - row_of(line.cursor) + 1, '\n');
  const std::size_t across = std::max<std::size_t>(terminal.columns / width, 1);
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const bool ends_row = (i + 1) % across == 0 || i + 1 == shown.size();
    text += ends_row ? shown[i] + '\n' : fmt::format("{:{}}", shown[i], width);
  }
  if (choices.size() > shown.size()) {
    text += fmt::format("and {} more\n", choices.size() - shown.size());
  }
  std::fputs(text.c_str(), screen_);
}

}  // namespace weir::cli
