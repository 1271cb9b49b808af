@echo off
rem dmk @VERSION@ for @TARGET@. It runs the Deno and the program in dmk-runtime, beside this file.

rem These are for dmk's own Deno alone. The program puts the caller's values back as it starts.
rem Delayed expansion copies a value whole, whatever quotes or ampersands it holds.
setlocal EnableExtensions EnableDelayedExpansion
for %%v in (USERPROFILE DENO_DIR DENO_NO_UPDATE_CHECK DENO_DISABLE_NODE_SHIM DENO_NO_PACKAGE_JSON DENO_COMPAT DENO_COVERAGE_DIR DENO_V8_FLAGS NODE_OPTIONS) do (
  set "DMK_CALLER_%%v=unset"
  if not "!%%v!"=="" set "DMK_CALLER_%%v==!%%v!"
  set "%%v="
)

rem It would also take each exclamation mark out of the paths and arguments below.
setlocal DisableDelayedExpansion
set "USERPROFILE=%~dp0dmk-runtime"
set "DENO_DIR=%~dp0dmk-runtime\cache"
set DENO_NO_UPDATE_CHECK=1
set DENO_DISABLE_NODE_SHIM=1
set DENO_NO_PACKAGE_JSON=1

"%~dp0dmk-runtime\deno.exe" run -A --quiet --no-config --no-lock --unstable-lazy-dynamic-imports @TUNING@ "%~dp0dmk-runtime\dmk-main.js" %*
exit /b %errorlevel%
