; NSIS 3: an installer for one user, which needs no administrator. installers.py defines the names in capitals.

Target amd64-unicode
Name Trialscore
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\Trialscore"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor zlib
AllowSkipFiles off
BrandingText "Trialscore ${VERSION}"

!include LogicLib.nsh
!include MUI2.nsh

!define Window "$INSTDIR\trialscore-window.exe"
!define Shortcut "$SMPROGRAMS\Trialscore.lnk"
!define Ending "Software\Classes\.trialscore"
!define FileType "Software\Classes\Trialscore.Study"
!define InstalledApps "Software\Microsoft\Windows\CurrentVersion\Uninstall\Trialscore"

!define MUI_FINISHPAGE_RUN "${Window}"
!define MUI_FINISHPAGE_RUN_TEXT "Open Trialscore"
!insertmacro MUI_PAGE_LICENSE "${LICENCE}"
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a program that is running.
!macro RequireClosed Program
  ${DoWhile} ${FileExists} "${Program}"
    ClearErrors
    FileOpen $0 "${Program}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Trialscore is open. Close it, and then retry." /SD IDCANCEL IDCANCEL`
      Abort "Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; By name, as someone may have saved a study in this folder.
!macro RemoveProgram
  !insertmacro RequireClosed "${Window}"
  !insertmacro RequireClosed "$INSTDIR\trialscore.exe"
  RMDir /r "$INSTDIR\_internal"
  Delete "${Window}"
  Delete "$INSTDIR\trialscore.exe"
  Delete "$INSTDIR\NOTICES.txt"
!macroend

!macro AnnounceFileTypes
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

Section Install
  !insertmacro RemoveProgram ; An upgrade must not leave an older version's libraries behind.
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  SetOutPath "$DOCUMENTS" ; The folder that the shortcut starts in.
  CreateShortcut "${Shortcut}" "${Window}"

  WriteRegStr HKCU "${Ending}" "" "Trialscore.Study"
  WriteRegStr HKCU "${FileType}" "" "Trialscore study"
  WriteRegStr HKCU "${FileType}\DefaultIcon" "" "${Window},0"
  WriteRegStr HKCU "${FileType}\shell\open\command" "" '"${Window}" "%1"'
  !insertmacro AnnounceFileTypes

  WriteRegStr HKCU "${InstalledApps}" DisplayName Trialscore
  WriteRegStr HKCU "${InstalledApps}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${InstalledApps}" DisplayIcon "${Window}"
  WriteRegStr HKCU "${InstalledApps}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${InstalledApps}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${InstalledApps}" NoModify 1
  WriteRegDWORD HKCU "${InstalledApps}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "${Shortcut}"
  DeleteRegKey HKCU "${Ending}"
  DeleteRegKey HKCU "${FileType}"
  DeleteRegKey HKCU "${InstalledApps}"
  !insertmacro AnnounceFileTypes
SectionEnd
