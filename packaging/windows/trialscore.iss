; Inno Setup 6: an installer for one user, which needs no administrator. build.py defines Version and Bundle.
; This recipe has not been run.

[Setup]
AppId=Trialscore
AppName=Trialscore
AppVersion={#Version}
PrivilegesRequired=lowest
DefaultDirName={autopf}\Trialscore
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
LicenseFile=..\..\LICENSE
UninstallDisplayIcon={app}\trialscore-window.exe
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; An upgrade must not leave an older version's libraries behind.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Bundle}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Trialscore"; Filename: "{app}\trialscore-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.trialscore"; ValueType: string; ValueData: "Trialscore.Study"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\Trialscore.Study"; ValueType: string; ValueData: "Trialscore study"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\Trialscore.Study\DefaultIcon"; ValueType: string; ValueData: "{app}\trialscore-window.exe,0"
Root: HKA; Subkey: "Software\Classes\Trialscore.Study\shell\open\command"; ValueType: string; ValueData: """{app}\trialscore-window.exe"" ""%1"""

[Run]
Filename: "{app}\trialscore-window.exe"; Description: "Open Trialscore"; Flags: postinstall nowait skipifsilent
