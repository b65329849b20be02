// SPDX-License-Identifier: LGPL-2.1-or-later
// Records to a WAV file through fsedeclip and shows a clip light, until Ctrl-C.
//
//   recorder OUTPUT.wav [SOURCE]    SOURCE is a piece of a launch line; default: autoaudiosrc
#include <glib-unix.h>
#include <gst/gst.h>

GST_PLUGIN_STATIC_DECLARE(fsedeclip);

typedef struct {
  GstElement* pipeline;
  GMainLoop* loop;
  int status;
} Recorder;

static void show_light(const GstStructure* report) {
  guint64 clipped = 0;
  guint64 time = 0;
  gst_structure_get_uint64(report, "samples-clipped", &clipped);
  gst_structure_get_uint64(report, "running-time", &time);
  g_print("[%s] %7.1f s\r", clipped > 0 ? "CLIP" : "    ", (double)time / GST_SECOND);
}

static gboolean on_message(G_GNUC_UNUSED GstBus* bus, GstMessage* message, gpointer data) {
  Recorder* recorder = data;
  g_autoptr(GError) error = NULL;
  switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ELEMENT:
      if (gst_message_has_name(message, "fsedeclip"))
        show_light(gst_message_get_structure(message));
      break;
    case GST_MESSAGE_LATENCY:  // A pipeline does not do this by itself.
      gst_bin_recalculate_latency(GST_BIN(recorder->pipeline));
      break;
    case GST_MESSAGE_ERROR:
      gst_message_parse_error(message, &error, NULL);
      g_printerr("%s\n", error->message);
      recorder->status = 1;
      g_main_loop_quit(recorder->loop);
      break;
    case GST_MESSAGE_EOS:
      g_main_loop_quit(recorder->loop);
      break;
    default:
      break;
  }
  return G_SOURCE_CONTINUE;
}

// Stopping at once would lose the audio that fsedeclip holds, and leave the WAV header unfinished.
static gboolean on_interrupt(gpointer pipeline) {
  gst_element_send_event(pipeline, gst_event_new_eos());
  return G_SOURCE_REMOVE;
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER(fsedeclip);
  if (argc < 2 || argc > 3) {
    g_printerr("usage: %s OUTPUT.wav [SOURCE]\n", argv[0]);
    return 2;
  }

  g_autoptr(GError) error = NULL;
  g_autofree gchar* line = g_strdup_printf(
      "%s ! audioconvert ! fsedeclip post-messages=true ! audioconvert ! wavenc ! filesink "
      "name=file",
      argc == 3 ? argv[2] : "autoaudiosrc");
  g_autoptr(GstElement) pipeline =
      gst_parse_launch_full(line, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (pipeline == NULL) {
    g_printerr("%s\n", error->message);
    return 1;
  }
  gst_child_proxy_set(GST_CHILD_PROXY(pipeline), "file::location", argv[1], NULL);

  g_autoptr(GMainLoop) loop = g_main_loop_new(NULL, FALSE);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  Recorder recorder = {pipeline, loop, 0};
  gst_bus_add_watch(bus, on_message, &recorder);
  g_unix_signal_add(SIGINT, on_interrupt, pipeline);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_main_loop_run(loop);

  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_bus_remove_watch(bus);
  g_print("\n");
  return recorder.status;
}
