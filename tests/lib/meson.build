subdir('detect')
subdir('fse')
subdir('stream')
