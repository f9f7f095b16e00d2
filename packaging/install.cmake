# `cmake --install`, and the .deb of the target `package`.

# The prefix of the GDAL that was found, and the folder in which it looks for plugins.
get_target_property(gdal_library GDAL::GDAL LOCATION)
get_filename_component(gdal_library_dir "${gdal_library}" DIRECTORY)
string(REGEX REPLACE "/(lib(64)?(/[^/]+-[^/]+-[^/]+)?|bin)$" "" gdal_prefix "${gdal_library_dir}")
if(NOT gdal_prefix) # /lib, a link to /usr/lib
  set(gdal_prefix /usr)
  string(PREPEND gdal_library_dir /usr)
endif()
execute_process(COMMAND "${gdal_prefix}/bin/gdal-config" --plugindir
  OUTPUT_VARIABLE gdal_plugin_dir OUTPUT_STRIP_TRAILING_WHITESPACE
  RESULT_VARIABLE no_answer ERROR_QUIET)
if(no_answer) # older versions lack the option
  set(gdal_plugin_dir "${gdal_library_dir}/gdalplugins")
endif()

if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
  set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE "${gdal_prefix}")
endif()
file(RELATIVE_PATH plugin_dir_in_prefix "${gdal_prefix}" "${gdal_plugin_dir}")
# A STRING, since CMake makes a relative PATH from the command line absolute.
set(S5L1B_PLUGIN_DIR "${plugin_dir_in_prefix}" CACHE STRING
  "Where to install the plugin: absolute, or relative to the install prefix")

if(NOT gdal_prefix STREQUAL "/usr")
  set_target_properties(gdal_S5L1B PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()
install(TARGETS gdal_S5L1B LIBRARY DESTINATION "${S5L1B_PLUGIN_DIR}")
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" DESTINATION share/doc/${PROJECT_NAME} RENAME copyright)

find_program(S5L1B_PYTHON python3 PATHS "${gdal_prefix}/bin" NO_DEFAULT_PATH
  DOC "The Python that gets the package s5l1b, or OFF")
if(S5L1B_PYTHON)
  configure_file("${CMAKE_CURRENT_LIST_DIR}/python_package.cmake.in" python_package.cmake @ONLY)
  install(SCRIPT "${PROJECT_BINARY_DIR}/python_package.cmake")
endif()

configure_file("${CMAKE_CURRENT_LIST_DIR}/driver_path_hint.cmake.in" driver_path_hint.cmake @ONLY)
install(SCRIPT "${PROJECT_BINARY_DIR}/driver_path_hint.cmake")

set(CPACK_GENERATOR DEB)
# Whoever builds a .deb maintains it, and Debian's tools know them by these two variables.
if(DEFINED ENV{DEBFULLNAME} AND DEFINED ENV{DEBEMAIL})
  set(CPACK_PACKAGE_CONTACT "$ENV{DEBFULLNAME} <$ENV{DEBEMAIL}>")
else()
  set(CPACK_PACKAGE_CONTACT "gdal-s5l1b local build <nobody@gdal-s5l1b.invalid>")
endif()
set(CPACK_PACKAGE_DESCRIPTION
  "Opens Sentinel-5 UVR, NIR, SWR and IRR granules as multidimensional arrays,
swath rasters, maps and vector layers in GDAL and the programs built on it.
Includes the s5l1b command and an engine for xarray.")
set(CPACK_SET_DESTDIR ON) # Python's folder depends on the true prefix.
set(CPACK_INSTALL_PREFIX "${gdal_prefix}")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gdal-bin)
if(S5L1B_PYTHON)
  # Not Depends: the plugin needs none of them, and the command names what it lacks.
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-charset-normalizer, python3-distributed, \
python3-gdal, python3-matplotlib, python3-tqdm, python3-xarray")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_LIST_DIR}/prerm")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
endif()
include(CPack)
