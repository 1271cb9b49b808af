@echo off
rem dmk @VERSION@ for @TARGET@. It runs the Deno and the program in dmk-runtime, beside this file.

rem These are for dmk's own Deno alone. The program puts the caller's values back as it starts.
rem Delayed expansion copies a value whole, whatever quotes or ampersands it holds.
setlocal EnableExtensions EnableDelayedExpansion
if defined USERPROFILE (set "DMK_CALLER_USERPROFILE==!USERPROFILE!") else set DMK_CALLER_USERPROFILE=unset
if defined DENO_DIR (set "DMK_CALLER_DENO_DIR==!DENO_DIR!") else set DMK_CALLER_DENO_DIR=unset
if defined DENO_NO_UPDATE_CHECK (set "DMK_CALLER_DENO_NO_UPDATE_CHECK==!DENO_NO_UPDATE_CHECK!") else set DMK_CALLER_DENO_NO_UPDATE_CHECK=unset
if defined DENO_DISABLE_NODE_SHIM (set "DMK_CALLER_DENO_DISABLE_NODE_SHIM==!DENO_DISABLE_NODE_SHIM!") else set DMK_CALLER_DENO_DISABLE_NODE_SHIM=unset
if defined DENO_NO_PACKAGE_JSON (set "DMK_CALLER_DENO_NO_PACKAGE_JSON==!DENO_NO_PACKAGE_JSON!") else set DMK_CALLER_DENO_NO_PACKAGE_JSON=unset
if defined DENO_COMPAT (set "DMK_CALLER_DENO_COMPAT==!DENO_COMPAT!") else set DMK_CALLER_DENO_COMPAT=unset
if defined DENO_COVERAGE_DIR (set "DMK_CALLER_DENO_COVERAGE_DIR==!DENO_COVERAGE_DIR!") else set DMK_CALLER_DENO_COVERAGE_DIR=unset
if defined DENO_V8_FLAGS (set "DMK_CALLER_DENO_V8_FLAGS==!DENO_V8_FLAGS!") else set DMK_CALLER_DENO_V8_FLAGS=unset
if defined NODE_OPTIONS (set "DMK_CALLER_NODE_OPTIONS==!NODE_OPTIONS!") else set DMK_CALLER_NODE_OPTIONS=unset

rem It would also take each exclamation mark out of the paths and arguments below.
setlocal DisableDelayedExpansion
set "USERPROFILE=%~dp0dmk-runtime"
set "DENO_DIR=%~dp0dmk-runtime\cache"
set DENO_NO_UPDATE_CHECK=1
set DENO_DISABLE_NODE_SHIM=1
set DENO_NO_PACKAGE_JSON=1
set DENO_COMPAT=
set DENO_COVERAGE_DIR=
set DENO_V8_FLAGS=
set NODE_OPTIONS=

"%~dp0dmk-runtime\deno.exe" run -A --quiet --no-config --no-lock --unstable-lazy-dynamic-imports @TUNING@ "%~dp0dmk-runtime\dmk-main.js" %*
exit /b %errorlevel%
