<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-trialscore">
    <comment>Trialscore study</comment>
    <icon name="trialscore"/>
    <glob pattern="*.trialscore"/>
    <magic priority="60">
      <match type="string" offset="0" value="SQLite format 3">
        <match type="string" offset="68" value="TrSc"/>
      </match>
    </magic>
  </mime-type>
</mime-info>
