# Installs dmk on Windows without administrator rights, then runs it with this script's arguments,
# if there are any. It is written for Windows PowerShell 5.1 and later.
#
#   DMK_RELEASE_URL  a folder with the release's files and SHA256SUMS; a release's copy knows its own
#   DMK_INSTALL_DIR  where dmk goes (default: ~\.local\bin)
#
# It is all one block, so half a download of it does nothing, and under `irm | iex` it leaves no
# variable behind. It throws rather than exits, since `exit` would close the caller's window.
& {
  $ErrorActionPreference = 'Stop'
  # Windows PowerShell's progress bar makes a download many times slower.
  $ProgressPreference = 'SilentlyContinue'

  # `deno task compile --all --release-url URL` fills this in.
  $releaseUrl = ''

  $target = 'dmk-x86_64-pc-windows-msvc'

  function Get-ReleaseFile($name, $stage) {
    try {
      $response = Invoke-WebRequest -UseBasicParsing -Uri "$releaseUrl/$name"
    } catch {
      throw "cannot download $releaseUrl/${name}: $($_.Exception.Message)"
    }
    # -OutFile would take a bracket in the folder's name for a wildcard.
    $path = Join-Path $stage $name
    [IO.File]::WriteAllBytes($path, $response.RawContentStream.ToArray())
    $path
  }

  # Fills the folder $new with a dmk that matches its checksum, and returns the file that starts it.
  function Get-Dmk($stage, $new) {
    $sums = [IO.File]::ReadAllText((Get-ReleaseFile 'SHA256SUMS' $stage))
    if ($sums -notmatch "(?m)^([0-9a-f]{64}) [ *]($target\.(exe|zip))\r?$") {
      throw "$releaseUrl/SHA256SUMS does not list $target.exe or $target.zip"
    }
    $wanted, $name, $kind = $Matches[1, 2, 3]
    Write-Host "install.ps1: downloading $releaseUrl/$name"
    $file = Get-ReleaseFile $name $stage
    if ((Get-FileHash -Algorithm SHA256 -LiteralPath $file).Hash -ne $wanted) {
      throw "$name does not match its checksum, so nothing was installed"
    }
    if ($kind -eq 'exe') {
      [IO.File]::Move($file, (Join-Path $new 'dmk.exe'))
      return 'dmk.exe'
    }
    Add-Type -AssemblyName System.IO.Compression.FileSystem
    [IO.Compression.ZipFile]::ExtractToDirectory($file, $new)
    'dmk.cmd'
  }

  # Either form replaces the other. If a move fails, as while dmk is running, all are taken back.
  function Switch-Dmk($folder, $new, $old) {
    $done = @()
    try {
      foreach ($pair in @($folder, $old), @($new, $folder)) {
        foreach ($name in 'dmk-runtime', 'dmk.exe', 'dmk.cmd', 'dmk') {
          $from, $to = (Join-Path $pair[0] $name), (Join-Path $pair[1] $name)
          if (-not (Test-Path -LiteralPath $from)) { continue }
          [IO.Directory]::Move($from, $to)
          $done = @(, @($from, $to)) + $done
        }
      }
    } catch {
      foreach ($move in $done) { [IO.Directory]::Move($move[1], $move[0]) }
      throw "cannot replace the dmk in ${folder}: $($_.Exception.Message)"
    }
  }

  if ($env:DMK_RELEASE_URL) { $releaseUrl = $env:DMK_RELEASE_URL }
  if (-not $releaseUrl) { throw 'this copy belongs to no release; set DMK_RELEASE_URL' }
  $releaseUrl = $releaseUrl.TrimEnd('/')
  $folder = if ($env:DMK_INSTALL_DIR) { $env:DMK_INSTALL_DIR } else { Join-Path $HOME '.local/bin' }
  $folder = $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($folder)
  foreach ($name in 'dmk.exe', 'dmk.cmd', 'dmk') {
    $path = Join-Path $folder $name
    if (Test-Path -LiteralPath $path -PathType Container) { throw "$path is a folder" }
  }

  # The stage is beside the destination, so that a rename puts each file in place.
  $stage = Join-Path $folder ".dmk-install.$([IO.Path]::GetRandomFileName())"
  try {
    $new, $old = 'new', 'old' | ForEach-Object {
      [IO.Directory]::CreateDirectory((Join-Path $stage $_)).FullName
    }
  } catch {
    throw "cannot write to $folder; set DMK_INSTALL_DIR to a folder of yours"
  }
  try {
    $program = Get-Dmk $stage $new
    $version = try { & (Join-Path $new $program) --version } catch { $null }
    if (-not $version -or $LASTEXITCODE -ne 0) {
      throw 'dmk does not run on this machine, so nothing was installed'
    }
    Switch-Dmk $folder $new $old
  } finally {
    Remove-Item -LiteralPath $stage -Recurse -Force -ErrorAction Continue
  }

  $dmk = Join-Path $folder $program
  Write-Host "install.ps1: installed $version as $dmk"
  $path = $env:PATH -split [IO.Path]::PathSeparator | ForEach-Object { $_.TrimEnd('\', '/') }
  if ($path -notcontains $folder.TrimEnd('\', '/')) {
    Write-Host "install.ps1: add $folder to your PATH to run it as ``dmk``"
  }
  if ($args.Count -eq 0) { return }
  $ErrorActionPreference = 'Continue'
  & $dmk @args
  if ($PSCommandPath) { exit $LASTEXITCODE }
} @args
