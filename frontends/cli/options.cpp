// SPDX-License-Identifier: LGPL-2.1-or-later
#include "options.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <set>
#include <sstream>

#include "base/failure.h"
#include "base/handles.h"
#include "base/text.h"
#include "input/input_file.h"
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

struct RepairFlag {
  const char* name;
  const char* setting;
  const char* placeholder;
  const char* help;
};

constexpr std::array<Switch, 7> kSwitches{{
    {"normalize", 'n', &Options::normalize, "Use one fixed gain instead of the limiter"},
    {"float", 0, &Options::float_output, "Write floating-point samples"},
    {"analyze", 'a', &Options::analyze, "Write no audio; list where the clipping is"},
    {"force", 'f', &Options::force, "Overwrite existing files, though never an input"},
    {"json", 0, &Options::json, "Print the summary as JSON"},
    {"quiet", 'q', &Options::quiet, "Print only warnings and errors"},
    {"version", 0, &Options::version, "Print the version"},
}};

constexpr std::array<TextFlag, 3> kTextFlags{{
    {"plot", 0, &Options::plot, "FILE", "Draw the repair to a .png or .svg file"},
    {"output-dir", 'd', &Options::output_dir, "DIR", "Repair every input into this folder"},
    {"format", 0, &Options::format, "EXT", "For --output-dir: an extension, or same"},
}};

constexpr std::array<RepairFlag, 10> kRepairFlags{{
    {"method", "method", "NAME", "constrained or fse"},
    {"threshold", "threshold", "LEVEL", "Clip level, as 0.7 or -3dB; 0 finds it"},
    {"negative-threshold", "negative-threshold", "LEVEL",
     "Size of the lower level; 0 as --threshold"},
    {"sensitivity", "sensitivity", "0..1", "From 0.75 up, also repair soft saturation"},
    {"quality", "quality", "0..10", "Lower is faster"},
    {"lookahead", "lookahead", "MS", "How far the repair sees ahead, 5 to 500"},
    {"max-peak", "max-peak", "LEVEL", "Cap on rebuilt samples; 0 for none"},
    {"gain", "gain", "DB", "Fixed gain, before the limiter"},
    {"monitor", "monitor", "NAME", "repaired, or difference for only the change"},
    {"threads", "n-threads", "N", "Threads for each file; 0 picks a number"},
}};

constexpr const char* kSummary =
    "  fsedeclip [OPTION…] --output-dir DIR INPUT…\n"
    "  fsedeclip [OPTION…] --analyze INPUT…\n\n"
    "Rebuilds the clipped peaks in a recording. An INPUT may be a video or a folder, and - is\n"
    "standard input or output. OUTPUT ends in .wav, .w64, .aiff, .caf, .flac, .opus, .mp3, .m4a,\n"
    ".mp4, .mov, .mkv or .webm.";
constexpr const char* kEpilogue =
    "Exit status: 0 done, 1 internal fault, 2 wrong usage, 3 bad input, 4 cannot write.\n";

void Require(bool condition, const std::string& complaint) {
  if (!condition) throw Failure(ExitCode::kUsage, complaint);
}

// As 192, 192k or 192000.
std::int64_t ParseBitRate(const std::string& text) {
  char* end = nullptr;
  const double number = g_ascii_strtod(text.c_str(), &end);
  const std::string unit = LowerCase(end);
  const double kilobits = unit.empty() && number >= 6000 ? number / 1000 : number;
  Require((unit.empty() || IsListed(unit, "k kbps kbit/s")) && kilobits >= 6 && kilobits <= 6144,
          "--bitrate takes 6 to 6144 kbit/s, as in 192k, not '" + text + "'");
  return static_cast<std::int64_t>(1000 * kilobits);
}

std::vector<int> ParseTracks(const std::string& text) {
  std::set<int> tracks;
  std::istringstream list(text + ",");
  for (std::string word; std::getline(list, word, ',');) {
    guint64 number = 0;
    Require(g_ascii_string_to_unsigned(word.c_str(), 10, 1, G_MAXINT, &number, nullptr) != FALSE,
            "--tracks takes all, or numbers from 1 up as in 1,3, not '" + text + "'");
    tracks.insert(static_cast<int>(number) - 1);
  }
  return {tracks.begin(), tracks.end()};
}

// Holds what GOption fills in. Every value is taken as a file name, which it does not re-encode.
class Parser {
 public:
  Parser() = default;
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;

  ~Parser() {
    for (const GOptionEntry& entry : entries_) {
      if (entry.arg == G_OPTION_ARG_FILENAME) g_free(*static_cast<char**>(entry.arg_data));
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
      throw Failure(ExitCode::kUsage,
                    std::string(Handle<GError, g_error_free>(error)->message) + "; see --help");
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
    entries_.push_back({"bitrate", 'b', 0, G_OPTION_ARG_FILENAME, &bit_rate_,
                        "For each lossy track, as in 192k", "RATE"});
    entries_.push_back({"tracks", 0, 0, G_OPTION_ARG_FILENAME, &tracks_,
                        "The audio tracks to repair: all, or as in 1,3", "LIST"});
    entries_.push_back(
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs_, "Files at a time; 0 is one for each core", "N"});
    entries_.push_back({"preset", 'p', 0, G_OPTION_ARG_FILENAME, &preset_,
                        "restore (default), music, speech, live or paper", "NAME"});
    for (std::size_t i = 0; i < kRepairFlags.size(); ++i) {
      const RepairFlag& flag = kRepairFlags.at(i);
      entries_.push_back(
          {flag.name, 0, 0, G_OPTION_ARG_FILENAME, &overrides_.at(i), flag.help, flag.placeholder});
    }
    entries_.push_back({"no-limiter", 0, 0, G_OPTION_ARG_NONE, &no_limiter_,
                        "Leave peaks above full scale, for --float", nullptr});
    entries_.push_back({"no-joint-channels", 0, 0, G_OPTION_ARG_NONE, &no_joint_channels_,
                        "Repair each channel without the help of the others", nullptr});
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
    options.repair = CollectRepairFlags();
    if (bit_rate_ != nullptr) options.bits_per_second = ParseBitRate(bit_rate_);
    options.all_tracks = g_strcmp0(tracks_, "all") == 0;
    if (tracks_ != nullptr && !options.all_tracks) options.tracks = ParseTracks(tracks_);
    if (files_ != nullptr) options.inputs.assign(files_, files_ + g_strv_length(files_));
    return options;
  }

  [[nodiscard]] RepairFlags CollectRepairFlags() const {
    RepairFlags settings;
    if (preset_ != nullptr) settings.preset = preset_;
    for (std::size_t i = 0; i < kRepairFlags.size(); ++i) {
      if (const char* value = overrides_.at(i)) {
        const RepairFlag& flag = kRepairFlags.at(i);
        settings.overrides.push_back({std::string("--") + flag.name, flag.setting, value});
      }
    }
    if (no_limiter_ != FALSE) settings.overrides.push_back({"--no-limiter", "limiter", "false"});
    if (no_joint_channels_ != FALSE) {
      settings.overrides.push_back({"--no-joint-channels", "joint-channels", "false"});
    }
    return settings;
  }

  std::vector<GOptionEntry> entries_;
  std::array<gboolean, kSwitches.size()> switches_{};
  std::array<char*, kTextFlags.size()> texts_{};
  std::array<char*, kRepairFlags.size()> overrides_{};
  char* preset_ = nullptr;
  char* bit_rate_ = nullptr;
  char* tracks_ = nullptr;
  char** files_ = nullptr;
  int jobs_ = 0;
  gboolean no_limiter_ = FALSE;
  gboolean no_joint_channels_ = FALSE;
};

void CheckOutputKind(const Container* container, const std::string& name, const Options& options) {
  if (container == nullptr) {
    throw Failure(ExitCode::kUsage, name + ": unknown output format; use " + kOutputExtensions);
  }
  Require(!options.float_output || container->holds_floats(),
          "--float needs WAV, W64, AIFF or CAF output, not " + name);
  Require(options.bits_per_second == 0 || !container->is_always_lossless(),
          "--bitrate needs a lossy format, not " + name);
  Require(options.tracks.size() <= 1 || container->holds_tracks(),
          name + " holds one track, and --tracks names several");
}

bool IsFolder(const std::string& path) {
  std::error_code error;
  return path != kStandardStream && std::filesystem::is_directory(path, error);
}

// Moves the last file name to `output` in the plain form of the command.
void SettleOutput(Options& options) {
  Require(!options.inputs.empty(), "usage: fsedeclip INPUT OUTPUT; see --help for more");
  if (options.inputs.size() == 2 && !options.analyze && options.output_dir.empty() &&
      IsFolder(options.inputs[0]) && ContainerOfPath(options.inputs[1]) == nullptr) {
    options.output_dir = options.inputs.back();
    options.inputs.pop_back();
  }
  Require(options.format.empty() || !options.output_dir.empty(), "--format needs --output-dir");
  if (options.analyze) {
    Require(options.output_dir.empty(), "--analyze writes no audio, so it takes no --output-dir");
  } else if (options.output_dir.empty()) {
    Require(options.inputs.size() > 1, "name an output file, or use --output-dir or --analyze");
    Require(options.inputs.size() == 2, "several inputs need --output-dir");
    options.output = options.inputs.back();
    options.inputs.pop_back();
    CheckOutputKind(ContainerOfPath(options.output), options.output, options);
  } else if (!options.format.empty()) {
    options.format = ExtensionOf("name." + options.format);
    if (options.format != kSameFormat) {
      CheckOutputKind(ContainerFor(options.format), "--format " + options.format, options);
    }
  }
}

void CheckCombination(const Options& options) {
  Require(options.jobs >= 0, "--jobs takes 0 or more");
  if (!options.plot.empty()) {
    const std::string extension = ExtensionOf(options.plot);
    Require(extension == "png" || extension == "svg", "--plot takes a .png or .svg file");
    Require(options.inputs.size() == 1 && (!IsFolder(options.inputs[0]) || !options.output.empty()),
            "--plot takes one input file");
  }
  const auto pipes = std::ranges::count(options.inputs, kStandardStream);
  Require(pipes <= 1, "standard input can be read only once");
  Require(pipes == 0 || options.output_dir.empty(),
          "standard input has no name to give to a file in --output-dir");
  Require(!options.normalize || !options.repair.Sets("gain"),
          "--normalize chooses the gain, so it takes no --gain");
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
