<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <!-- logfmt. A message may quote users' text, which must not end its field or its line. -->
      <pattern>time=%d{"yyyy-MM-dd'T'HH:mm:ss.SSSXXX"} level=%level logger=%logger{0} msg="%replace(%replace(%msg%replace(%ex){'^(?=.)', ' '}){'["\x5c]', "'"}){'\p{Cntrl}+', ' '}"%replace( %kvp){'^ $', ''}%nopex%n</pattern>
    </encoder>
  </appender>
  <logger name="dev.sluice" level="INFO"/>
  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
