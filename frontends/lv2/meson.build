# Built in a folder of the bundle's name, so that LV2_PATH can point into the build tree.
subdir('fsedeclip.lv2')
