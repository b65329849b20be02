// SPDX-License-Identifier: LGPL-2.1-or-later
#include "options.h"

#include <array>
#include <cstdio>

#include "base/failure.h"
#include "base/text.h"
#include "output/container.h"

namespace fsedeclip::cli {
namespace {

struct Switch {
  const char* name;
  char letter;
  bool Options::*field;
  const char* help;
};

struct TextFlag {
  const char* name;
  char letter;
  std::string Options::*field;
  const char* placeholder;
  const char* help;
};

struct ElementFlag {
  const char* name;
  const char* property;
  const char* placeholder;
  const char* help;
};

constexpr std::array<Switch, 7> kSwitches{{
    {"normalize", 'n', &Options::normalize, "Use one fixed gain instead of the limiter"},
    {"float", 0, &Options::float_output, "Write floating-point WAV"},
    {"analyze", 'a', &Options::analyze, "Write no audio; list where the clipping is"},
    {"force", 'f', &Options::force, "Overwrite existing files, though never an input"},
    {"json", 0, &Options::json, "Print the summary as JSON"},
    {"quiet", 'q', &Options::quiet, "Print only warnings and errors"},
    {"version", 0, &Options::version, "Print the version"},
}};

constexpr std::array<TextFlag, 3> kTextFlags{{
    {"plot", 0, &Options::plot, "FILE", "Draw the repair to a .png or .svg file"},
    {"output-dir", 'd', &Options::output_dir, "DIR", "Repair every input into this folder"},
    {"format", 0, &Options::format, "EXT", "For --output-dir: wav, flac, opus or mp3"},
}};

constexpr std::array<ElementFlag, 10> kElementFlags{{
    {"method", "method", "NAME", "constrained or fse"},
    {"threshold", "threshold", "LEVEL", "Linear clip level; 0 finds it"},
    {"negative-threshold", "negative-threshold", "LEVEL",
     "Size of the lower level; 0 as --threshold"},
    {"sensitivity", "sensitivity", "0..1", "From 0.75 up, also repair soft saturation"},
    {"quality", "quality", "0..10", "Lower is faster"},
    {"lookahead", "lookahead", "MS", "How far the repair sees ahead, 5 to 500"},
    {"max-peak", "max-peak", "LEVEL", "Linear cap on rebuilt samples; 0 for none"},
    {"gain", "gain", "DB", "Fixed gain, before the limiter"},
    {"monitor", "monitor", "NAME", "repaired, or difference for only the change"},
    {"threads", "n-threads", "N", "Threads for each file; 0 picks a number"},
}};

constexpr const char* kSummary =
    "  fsedeclip [OPTION…] --output-dir DIR INPUT…\n"
    "  fsedeclip [OPTION…] --analyze INPUT…\n\n"
    "Rebuilds the clipped peaks in a recording. OUTPUT ends in .wav, .flac, .opus or .mp3.";
constexpr const char* kEpilogue =
    "Exit status: 0 done, 1 internal fault, 2 wrong usage, 3 bad input, 4 cannot write.\n";

void Require(bool condition, const std::string& complaint) {
  if (!condition) {
    throw Failure(ExitCode::kUsage, complaint);
  }
}

// Holds what GOption fills in. Every value is taken as a file name, which it does not re-encode.
class Parser {
 public:
  Parser() = default;
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;

  ~Parser() {
    for (const GOptionEntry& entry : entries_) {
      if (entry.arg == G_OPTION_ARG_FILENAME) {
        g_free(*static_cast<char**>(entry.arg_data));
      }
    }
    g_strfreev(files_);
  }

  Options Parse(int argc, char** argv) {
    Declare();
    const Handle<GOptionContext, g_option_context_free> context(g_option_context_new(nullptr));
    g_option_context_set_summary(context.get(), kSummary);
    g_option_context_set_description(context.get(), kEpilogue);
    g_option_context_add_main_entries(context.get(), entries_.data(), nullptr);
    GError* error = nullptr;
    if (g_option_context_parse(context.get(), &argc, &argv, &error) == FALSE) {
      throw Failure(ExitCode::kUsage, std::string(ErrorPtr(error)->message) + "; see --help");
    }
    return Collect();
  }

 private:
  void Declare() {
    for (std::size_t i = 0; i < kSwitches.size(); ++i) {
      const Switch& flag = kSwitches.at(i);
      entries_.push_back(
          {flag.name, flag.letter, 0, G_OPTION_ARG_NONE, &switches_.at(i), flag.help, nullptr});
    }
    for (std::size_t i = 0; i < kTextFlags.size(); ++i) {
      const TextFlag& flag = kTextFlags.at(i);
      entries_.push_back({flag.name, flag.letter, 0, G_OPTION_ARG_FILENAME, &texts_.at(i),
                          flag.help, flag.placeholder});
    }
    entries_.push_back(
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs_, "Files at a time; 0 is one for each core", "N"});
    entries_.push_back({"preset", 'p', 0, G_OPTION_ARG_FILENAME, &preset_,
                        "restore (default), music, speech, live or paper", "NAME"});
    for (std::size_t i = 0; i < kElementFlags.size(); ++i) {
      const ElementFlag& flag = kElementFlags.at(i);
      entries_.push_back({flag.name, 0, 0, G_OPTION_ARG_FILENAME, &properties_.at(i), flag.help,
                          flag.placeholder});
    }
    entries_.push_back({"no-limiter", 0, 0, G_OPTION_ARG_NONE, &no_limiter_,
                        "Leave peaks above full scale, for --float", nullptr});
    entries_.push_back(
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files_, nullptr, "INPUT OUTPUT"});
    entries_.push_back({});
  }

  [[nodiscard]] Options Collect() const {
    Options options;
    options.jobs = jobs_;
    for (std::size_t i = 0; i < kSwitches.size(); ++i) {
      options.*kSwitches.at(i).field = switches_.at(i) != FALSE;
    }
    for (std::size_t i = 0; i < kTextFlags.size(); ++i) {
      if (const char* text = texts_.at(i)) {
        Require(*text != '\0', std::string("--") + kTextFlags.at(i).name + " needs a value");
        options.*kTextFlags.at(i).field = text;
      }
    }
    options.element = CollectElementSettings();
    if (files_ != nullptr) {
      options.inputs.assign(files_, files_ + g_strv_length(files_));
    }
    return options;
  }

  [[nodiscard]] ElementSettings CollectElementSettings() const {
    ElementSettings settings;
    if (preset_ != nullptr) {
      settings.preset = preset_;
    }
    for (std::size_t i = 0; i < kElementFlags.size(); ++i) {
      if (const char* value = properties_.at(i)) {
        const ElementFlag& flag = kElementFlags.at(i);
        settings.properties.push_back({std::string("--") + flag.name, flag.property, value});
      }
    }
    if (no_limiter_ != FALSE) {
      settings.properties.push_back({"--no-limiter", "limiter", "false"});
    }
    return settings;
  }

  std::vector<GOptionEntry> entries_;
  std::array<gboolean, kSwitches.size()> switches_{};
  std::array<char*, kTextFlags.size()> texts_{};
  std::array<char*, kElementFlags.size()> properties_{};
  char* preset_ = nullptr;
  char** files_ = nullptr;
  int jobs_ = 0;
  gboolean no_limiter_ = FALSE;
};

void CheckOutputKind(const std::string& extension, const std::string& name, bool float_output) {
  const std::optional<Container> container = ContainerFor(extension);
  Require(container.has_value(),
          name + ": unknown output format; the choices are .wav, .flac, .opus and .mp3");
  Require(!float_output || container == Container::kWav, "--float needs WAV output, not " + name);
}

// Moves the last file name to `output` in the plain form of the command.
void SettleOutput(Options& options) {
  Require(!options.inputs.empty(), "usage: fsedeclip INPUT OUTPUT; see --help for more");
  Require(options.format.empty() || !options.output_dir.empty(), "--format needs --output-dir");
  if (options.analyze) {
    Require(options.output_dir.empty(), "--analyze writes no audio, so it takes no --output-dir");
  } else if (options.output_dir.empty()) {
    Require(options.inputs.size() > 1, "name an output file, or use --output-dir or --analyze");
    Require(options.inputs.size() == 2, "several inputs need --output-dir");
    options.output = options.inputs.back();
    options.inputs.pop_back();
    CheckOutputKind(ExtensionOf(options.output), options.output, options.float_output);
  } else if (!options.format.empty()) {
    options.format = ExtensionOf("name." + options.format);
    CheckOutputKind(options.format, "--format " + options.format, options.float_output);
  }
}

void CheckCombination(const Options& options) {
  Require(options.jobs >= 0, "--jobs takes 0 or more");
  if (!options.plot.empty()) {
    const std::string extension = ExtensionOf(options.plot);
    Require(extension == "png" || extension == "svg", "--plot takes a .png or .svg file");
    Require(options.inputs.size() == 1, "--plot takes one input");
  }
  for (const Setting& setting : options.element.properties) {
    Require(!options.normalize || setting.property != "gain",
            "--normalize chooses the gain, so it takes no --gain");
  }
}

}  // namespace

Options ParseOptions(int argc, char** argv) {
  // GLib would print the help's punctuation as question marks in the C locale.
  g_set_print_handler([](const char* text) { std::fputs(text, stdout); });
  Options options = Parser().Parse(argc, argv);
  if (!options.version) {
    SettleOutput(options);
    CheckCombination(options);
  }
  return options;
}

}  // namespace fsedeclip::cli
